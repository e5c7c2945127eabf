//! Regression in vector code. Backwards, only the neighbours in a word's own row are left to
//! scalar code.

use fearless_simd::Simd;

use super::padded::Padded;
use super::steps::{REACH, Step};
use super::{BLOCK, Regression};
use crate::simd::run::{RUN, Run, load, splat, store};
use crate::simd::{Isa, vectorized};
use crate::transform::residual::{self, Guess};
use crate::volume::{Grid, GridPool, Products, WEIGHT_BITS, Weight, Word};

const _: () = assert!(BLOCK[2] == RUN);

/// Some of the neighbours, with their weights in each class.
struct Terms {
    steps: Vec<Step>,
    weights: Vec<Vec<Weight>>,
    /// For the current slice.
    distances: Vec<isize>,
}

impl Terms {
    fn new(regression: &Regression, counts: impl Fn(&Step) -> bool) -> Self {
        let steps = regression.neighbourhood.steps();
        let own = |all: &Vec<i16>| {
            steps
                .iter()
                .zip(all)
                .filter(|own| counts(own.0))
                .map(|(_, &weight)| weight.into())
                .collect()
        };
        let weights = regression.weights.iter().map(own).collect();
        Self { steps: steps.into_iter().filter(counts).collect(), weights, distances: Vec::new() }
    }

    fn enter<W: Word>(&mut self, padded: &Padded<W>, z: usize) {
        self.distances = self.steps.iter().map(|&step| padded.distance(z, step)).collect();
    }

    #[inline(always)]
    fn sum<S: Simd, W: Word>(
        &self,
        simd: S,
        words: &[W],
        at: usize,
        above: Run<S, W>,
        class: u8,
    ) -> W::Products<S> {
        let mut sum = W::Products::new(simd);
        for (&distance, weight) in self.distances.iter().zip(&self.weights[usize::from(class)]) {
            sum.add(load(simd, words, at.wrapping_add_signed(distance)) - above, weight);
        }
        sum
    }
}

/// A row's last run stays within the padding of the plane.
pub fn forward<W: Word>(
    isa: Isa,
    plane: &mut Grid<W>,
    regression: &Regression,
    pool: &mut GridPool<W>,
) {
    let (padded, mut terms) = (Padded::of(plane, pool), Terms::new(regression, |_| true));
    let ([depth, height, _], words, floor) =
        (plane.dims(), padded.words(), W::wrap(regression.floor));
    for z in 0..depth {
        terms.enter(&padded, z);
        let mut before = first_guess(&padded, z);
        for own in plane.row_mut(z, 0) {
            (before.word, *own) = (*own, before.residual(*own, floor));
        }
        vectorized!(isa, simd => for y in 1..height {
            let ([up, start], out) = ([y - 1, y].map(|y| padded.row_start(z, y)), plane.row_start(z, y));
            for (x, &class) in (0..).step_by(RUN).zip(regression.classes.row(z, y)) {
                let above = load(simd, words, up + x);
                let [amount, flip] = terms.sum::<_, W>(simd, words, start + x, above, class).finish();
                let (guess, floor) = (Guess { word: above + amount, flip }, splat::<_, W>(simd, regression.floor));
                let residuals = residual::residuals::<_, W>(guess, load(simd, words, start + x), floor);
                store::<_, W>(residuals, plane.words_mut(), out + x);
            }
        })
    }
    padded.release(pool);
}

pub fn inverse<W: Word>(
    isa: Isa,
    plane: &mut Grid<W>,
    regression: &Regression,
    pool: &mut GridPool<W>,
) {
    let is_beside = |step: &Step| step[..2] == [0, 0];
    let (mut padded, mut terms) =
        (Padded::new(plane.dims(), pool), Terms::new(regression, |step| !is_beside(step)));
    let steps = regression.neighbourhood.steps();
    let beside = Vec::from_iter(regression.weights.iter().map(|all| {
        let mut own = [0; REACH];
        for (step, &weight) in steps.iter().zip(all).filter(|own| is_beside(own.0)) {
            own[step[2].unsigned_abs() - 1] = i64::from(weight);
        }
        own
    }));
    let ([depth, height, _], floor) = (plane.dims(), W::wrap(regression.floor));
    for z in 0..depth {
        terms.enter(&padded, z);
        let mut before = first_guess(&padded, z);
        for own in plane.row_mut(z, 0) {
            *own = before.restore(*own, floor);
            before.word = *own;
        }
        for y in 0..height {
            if y > 0 {
                let ([up, start], words) =
                    ([y - 1, y].map(|y| padded.row_start(z, y)), padded.words());
                let mut recent = [words[up]; REACH];
                let blocks = plane.row_mut(z, y).chunks_mut(RUN).zip(regression.classes.row(z, y));
                vectorized!(isa, simd => for (x, (block, &class)) in (0..).step_by(RUN).zip(blocks) {
                    let sums = terms.sum::<_, W>(simd, words, start + x, load(simd, words, up + x), class).unrounded();
                    restore(block, &words[up + x..], &sums, &beside[usize::from(class)], &mut recent, floor);
                })
            }
            padded.row_mut(z, y).copy_from_slice(plane.row(z, y));
            padded.finish_row(z, y);
        }
    }
    padded.release(pool);
}

fn first_guess<W: Word>(padded: &Padded<W>, z: usize) -> Guess<W> {
    let word =
        z.checked_sub(1).map_or(W::ZERO, |behind| padded.words()[padded.row_start(behind, 0)]);
    Guess { word, flip: W::ZERO }
}

/// `recent` are the words to the left, the nearest first.
#[inline(always)]
fn restore<W: Word>(
    block: &mut [W],
    above: &[W],
    sums: &[i64; RUN],
    weights: &[i64; REACH],
    recent: &mut [W; REACH],
    floor: W,
) {
    for ((own, &above), &sum) in block.iter_mut().zip(above).zip(sums) {
        let add =
            |sum, (word, weight): (&W, &i64)| sum + i64::from(word.minus(above).signed()) * weight;
        let sum = recent.iter().zip(weights).rfold(sum, add);
        let word = above.plus(W::wrap((sum >> WEIGHT_BITS) as i32));
        *own = Guess { word, flip: W::wrap(-((sum >> (WEIGHT_BITS - 1)) as i32 & 1)) }
            .restore(*own, floor);
        *recent =
            std::array::from_fn(|index| index.checked_sub(1).map_or(*own, |nearer| recent[nearer]));
    }
}
