//! Predicts a word of a band from the words at its place in earlier frames.

use fearless_simd::prelude::*;

use crate::simd::run::{RUN, Run, load, splat, store};
use crate::simd::{Isa, vectorized};
use crate::volume::{Products, Weight, Word, weighted_sum};

pub const TERMS: usize = 4;

/// `T` is a word, or a run of them.
#[derive(Clone, Copy)]
pub struct History<T> {
    last: T,
    before: T,
    mean: T,
}

impl<T: Copy> History<T> {
    /// After the first frame.
    #[inline(always)]
    pub fn new(first: T) -> Self {
        Self { last: first, before: first, mean: first }
    }
}

impl<W: Word> History<W> {
    /// The third is large only where the last two agree, as they do where nothing moves.
    pub fn terms(self) -> [W; TERMS] {
        let agreed = self.last.min(self.before).max(self.last.max(self.before).min(W::ZERO));
        [self.last, self.mean, agreed, self.before]
    }

    pub fn then(self, word: W) -> Self {
        let mean = self.mean.plus(word.minus(self.mean).plus(W::wrap(2)).shift_down(2));
        Self { last: word, before: self.last, mean }
    }
}

/// `slices` has the same slice of each frame, as what is read and what is written, in whole runs.
pub fn apply<W: Word, const IS_FORWARD: bool>(
    isa: Isa,
    slices: &mut [(&[W], &mut [W])],
    weights: &[i16],
) {
    match isa {
        Isa::Reference => reference::<W, IS_FORWARD>(slices, weights),
        _ => vectorized!(isa, simd => {
            let weights = std::array::from_fn(|term| weights.get(term).copied().unwrap_or(0).into());
            let (length, mut x) = (slices[0].0.len(), 0);
            // Each frame waits for the one before, so two runs go side by side.
            while x + 2 * RUN <= length {
                in_runs::<_, W, IS_FORWARD, 2>(simd, slices, x, &weights);
                x += 2 * RUN;
            }
            if x < length {
                in_runs::<_, W, IS_FORWARD, 1>(simd, slices, x, &weights);
            }
        }),
    }
}

fn reference<W: Word, const IS_FORWARD: bool>(slices: &mut [(&[W], &mut [W])], weights: &[i16]) {
    slices[0].1.copy_from_slice(slices[0].0);
    for x in 0..slices[0].0.len() {
        let mut history = History::new(slices[0].0[x]);
        for (from, to) in &mut slices[1..] {
            let (guess, is_rounded_down) =
                weighted_sum(history.terms().map(W::signed).into_iter(), weights);
            let flipped = |word: W| if is_rounded_down { W::ZERO.minus(word) } else { word };
            to[x] = match IS_FORWARD {
                true => flipped(from[x].minus(W::wrap(guess))),
                false => flipped(from[x]).plus(W::wrap(guess)),
            };
            history = history.then(if IS_FORWARD { from[x] } else { to[x] });
        }
    }
}

#[inline(always)]
fn in_runs<S: Simd, W: Word, const IS_FORWARD: bool, const RUNS: usize>(
    simd: S,
    slices: &mut [(&[W], &mut [W])],
    x: usize,
    weights: &[Weight; TERMS],
) {
    let zero = splat::<S, W>(simd, 0);
    let (mut histories, (first, copy)) = ([History::<Run<S, W>>::new(zero); RUNS], &mut slices[0]);
    for (run, history) in histories.iter_mut().enumerate() {
        *history = History::new(load(simd, first, x + run * RUN));
        store::<S, W>(history.last, copy, x + run * RUN);
    }
    for (from, to) in &mut slices[1..] {
        let (from, to) = (&from[x..][..RUNS * RUN], &mut to[x..][..RUNS * RUN]);
        for (run, History { last, before, mean }) in histories.iter_mut().enumerate() {
            let (mut sum, given) = (W::Products::new(simd), load(simd, from, run * RUN));
            sum.add(*before, &weights[3]);
            sum.add(*last, &weights[0]);
            sum.add((*last).min(*before).max((*last).max(*before).min(zero)), &weights[2]);
            sum.add(*mean, &weights[1]);
            let [guess, flip] = sum.finish();
            let made = if IS_FORWARD {
                ((given - guess) ^ flip) - flip
            } else {
                (given ^ flip) - flip + guess
            };
            store::<S, W>(made, to, run * RUN);
            (*before, *last) = (*last, if IS_FORWARD { given } else { made });
            *mean += (*last - *mean + W::wrap(2)) >> 2;
        }
    }
}
