//! Interlaced prediction in vector code, a slice at a time on a canvas.

use fearless_simd::prelude::*;

use super::canvas::{CHUNK, Canvas};
use super::terms::Stencil;
use super::{Interlacing, Rule};
use crate::simd::run::{RUN, Run, load, splat, store};
use crate::simd::{Isa, vectorized};
use crate::transform::residual::{self, Guess};
use crate::transform::wavelet::{join_levels, mirror, split_levels};
use crate::volume::{Dims, Grid, GridPool, Products, Weight, Word};

const RUNS: usize = CHUNK / RUN;

/// A slice of a level, and where it and its neighbours lie on the canvas.
struct Slice {
    z: usize,
    band_z: usize,
    /// 4 for an odd slice of a level that parts the slices, or else 0.
    first_band: usize,
    slots: [usize; 3],
}

/// A rule, ready for one slice.
struct Filter<W> {
    stencil: Stencil,
    /// For each term, where the words are calm and where they are busy.
    weights: Vec<[Weight; 2]>,
    threshold: Option<W>,
    clamps: bool,
    flips: bool,
    floor: W,
}

pub fn forward<W: Word>(
    isa: Isa,
    plane: Grid<W>,
    stage: &Interlacing<'_>,
    pool: &mut GridPool<W>,
) -> Vec<Grid<W>> {
    split_levels(plane, stage.levels(), pool, |index, plane, pool| {
        let (rules, split) = (stage.rules(index), stage.levels()[index].split(plane.dims()));
        let mut bands = Vec::from_iter(split.map(|(_, dims)| pool.take(dims)));
        let mut canvas = canvas(plane.dims(), rules, pool);
        for slice in slices(plane.dims()[0], rules) {
            vectorized!(isa, simd => canvas.part(simd, plane, slice.z, slice.slots[1]));
            for (band, out) in bands.iter_mut().enumerate().skip(slice.first_band).take(4) {
                if band == 0 {
                    for y in 0..out.dims()[1] {
                        let (start, row) =
                            (canvas.row_start(slice.slots[1], 0, y), out.row_mut(slice.band_z, y));
                        row.copy_from_slice(&canvas.words()[start..][..row.len()]);
                    }
                } else {
                    Filter::new(&canvas, &slice, band, &rules[band - 1], stage.floor())
                        .run::<true>(isa, &mut canvas, &slice, band, out);
                }
            }
        }
        canvas.release(pool);
        bands
    })
}

pub fn inverse<W: Word>(
    isa: Isa,
    bands: Vec<Grid<W>>,
    stage: &Interlacing<'_>,
    pool: &mut GridPool<W>,
) -> Grid<W> {
    join_levels(bands, stage.levels(), pool, |index, bands, plane, pool| {
        let rules = stage.rules(index);
        let mut canvas = canvas(plane.dims(), rules, pool);
        for slice in slices(plane.dims()[0], rules) {
            let slot = slice.slots[1];
            for (band, own) in bands.iter_mut().enumerate().skip(slice.first_band).take(4) {
                if band == 0 {
                    for y in 0..own.dims()[1] {
                        let (start, row) = (canvas.row_start(slot, 0, y), own.row(slice.band_z, y));
                        canvas.words_mut()[start..][..row.len()].copy_from_slice(row);
                    }
                } else {
                    Filter::new(&canvas, &slice, band, &rules[band - 1], stage.floor())
                        .run::<false>(isa, &mut canvas, &slice, band, own);
                }
                canvas.fill_margins(slot, band);
            }
            vectorized!(isa, simd => canvas.join(simd, slot, plane, slice.z));
        }
        canvas.release(pool);
    })
}

fn canvas<W: Word>([_, height, width]: Dims, rules: &[Rule], pool: &mut GridPool<W>) -> Canvas<W> {
    let steps =
        (1..).zip(rules).flat_map(|(band, rule)| rule.orbits(band)).flat_map(|own| own.step);
    let reach = steps.map(isize::unsigned_abs).max().unwrap_or(0);
    Canvas::new(if rules.len() > 3 { 3 } else { 1 }, [height, width], reach, pool)
}

/// Where slices are parted, an odd one comes after both its neighbours.
fn slices(depth: usize, rules: &[Rule]) -> impl Iterator<Item = Slice> {
    let is_deep = rules.len() > 3;
    let in_turn =
        move |index: usize| if is_deep && index > 0 { ((index - 1) ^ 1) + 1 } else { index };
    let slot = |z: usize| if z % 2 == 1 { 2 } else { z / 2 % 2 };
    (0..=depth).map(in_turn).filter(move |&z| z < depth).map(move |z| match is_deep {
        true => Slice {
            z,
            band_z: z / 2,
            first_band: z % 2 * 4,
            slots: [-1, 0, 1].map(|step| slot(mirror(z as isize + step, depth))),
        },
        false => Slice { z, band_z: z, first_band: 0, slots: [0; 3] },
    })
}

impl<W: Word> Filter<W> {
    fn new(canvas: &Canvas<W>, slice: &Slice, band: usize, rule: &Rule, floor: W) -> Self {
        Self {
            stencil: Stencil::new(canvas, slice.slots, band, rule.orbits(band)),
            weights: rule.weight_pairs().map(|pair| pair.map(Weight::from)).collect(),
            threshold: rule.busy.as_ref().map(|busy| W::wrap(busy.threshold as i32)),
            clamps: rule.clamps,
            flips: rule.flips,
            floor,
        }
    }

    /// From the canvas to the residuals, or back.
    fn run<const IS_FORWARD: bool>(
        &self,
        isa: Isa,
        canvas: &mut Canvas<W>,
        slice: &Slice,
        band: usize,
        residuals: &mut Grid<W>,
    ) {
        let places =
            [canvas.row_start(slice.slots[1], band, 0), residuals.row_start(slice.band_z, 0)];
        if self.threshold.is_some() {
            vectorized!(isa, simd => self.rows::<_, 2, IS_FORWARD>(simd, canvas, residuals, places))
        } else {
            vectorized!(isa, simd => self.rows::<_, 1, IS_FORWARD>(simd, canvas, residuals, places))
        }
    }

    /// A row's last chunk may run into the next row of residuals, which is written after it.
    #[inline(always)]
    fn rows<S: Simd, const CLASSES: usize, const IS_FORWARD: bool>(
        &self,
        simd: S,
        canvas: &mut Canvas<W>,
        residuals: &mut Grid<W>,
        [own, first_residual]: [usize; 2],
    ) {
        let ([_, height, width], pitches) = (residuals.dims(), [canvas.pitch(), residuals.pitch()]);
        let (canvas, residuals) =
            (canvas.words_mut(), &mut residuals.words_mut()[first_residual..]);
        let floor = splat::<S, W>(simd, self.floor.signed());
        for y in 0..height {
            for x in (0..width).step_by(CHUNK) {
                let (words, residuals) = (
                    &mut canvas[y * pitches[0] + x..],
                    &mut residuals[y * pitches[1] + x..][..CHUNK],
                );
                let guesses = self.guesses::<S, CLASSES>(simd, words);
                let words = &mut words[own..][..CHUNK];
                for (run, guess) in guesses.into_iter().enumerate() {
                    let at = run * RUN;
                    if IS_FORWARD {
                        let coded =
                            residual::residuals::<S, W>(guess, load(simd, words, at), floor);
                        store::<S, W>(coded, residuals, at);
                    } else {
                        let restored =
                            residual::restore::<S, W>(guess, load(simd, residuals, at), floor);
                        store::<S, W>(restored, words, at);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn guesses<S: Simd, const CLASSES: usize>(
        &self,
        simd: S,
        words: &[W],
    ) -> [Guess<Run<S, W>>; RUNS] {
        let terms = self.stencil.terms::<S, W, RUNS>(simd, words);
        let (mut sums, (weights, far)) =
            ([[W::Products::new(simd); CLASSES]; RUNS], self.weights.split_at(terms.near.len()));
        for (terms, weights) in terms.near.iter().zip(weights) {
            add::<S, W, CLASSES>(&mut sums, terms, weights);
        }
        for (index, weights) in far[..terms.far_count()].iter().enumerate() {
            add::<S, W, CLASSES>(&mut sums, &terms.far(index), weights);
        }
        let mut guesses = [Guess { word: terms.before[0], flip: terms.before[0] }; RUNS];
        for (run, guess) in guesses.iter_mut().enumerate() {
            let ([mut amount, mut flip], low, high) =
                (sums[run][0].finish(), terms.low[run], terms.high[run]);
            if CLASSES > 1 {
                let threshold = splat::<S, W>(simd, self.threshold.map_or(0, W::signed));
                let spread = (high - low).cast_unsigned().min(threshold.cast_unsigned());
                let is_busy = threshold.simd_eq(spread.bitcast::<Run<S, W>>());
                let busy = sums[run][CLASSES - 1].finish();
                (amount, flip) = (is_busy.select(busy[0], amount), is_busy.select(busy[1], flip));
            }
            let word = terms.before[run] + amount;
            *guess = Guess {
                word: if self.clamps { word.max(low).min(high) } else { word },
                flip: if self.flips { flip } else { splat::<S, W>(simd, 0) },
            };
        }
        guesses
    }
}

#[inline(always)]
fn add<S: Simd, W: Word, const CLASSES: usize>(
    sums: &mut [[W::Products<S>; CLASSES]; RUNS],
    terms: &[Run<S, W>; RUNS],
    weights: &[Weight; 2],
) {
    for run in 0..RUNS {
        for class in 0..CLASSES {
            sums[run][class].add(terms[run], &weights[class]);
        }
    }
}
