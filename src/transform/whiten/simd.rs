//! Whitening in vector code.

use fearless_simd::prelude::*;

use super::Whitening;
use crate::simd::run::{RUN, Run, load, splat, store};
use crate::volume::{Grid, Word};

#[inline(always)]
pub fn forward<S: Simd, W: Word>(simd: S, band: &mut Grid<W>, weights: Whitening) {
    for z in 0..band.dims()[0] {
        step_beside::<S, W, true>(simd, band, z, weights.beside);
        step_above::<S, W, true>(simd, band, z, weights.above);
    }
}

#[inline(always)]
pub fn inverse<S: Simd, W: Word>(simd: S, band: &mut Grid<W>, weights: Whitening) {
    for z in 0..band.dims()[0] {
        step_above::<S, W, false>(simd, band, z, weights.above);
        step_beside::<S, W, false>(simd, band, z, weights.beside);
    }
}

#[inline(always)]
fn step_beside<S: Simd, W: Word, const SUBTRACT: bool>(
    simd: S,
    band: &mut Grid<W>,
    z: usize,
    weight: i8,
) {
    let (pitch, width, span) = (band.pitch(), band.dims()[2], band.span(z..z + 1));
    if weight == 0 || width < 2 {
        return;
    }
    let words = band.words_mut();
    for start in span.clone().step_by(pitch) {
        words[start + width] = words[start + width - 2];
    }
    // A zero weight on the even lanes leaves them as they are.
    let weights = splat::<S, W>(simd, 0).zip_low(splat::<S, W>(simd, weight.into()));
    // Each run is read before the one ahead of it is written, so no load waits on a store.
    let mut pending = load(simd, words, span.start - RUN);
    for start in span.clone().step_by(RUN) {
        let window = &mut words[start - RUN..][..2 * RUN + 1];
        let sides = load(simd, window, RUN - 1) + load(simd, window, RUN + 1);
        let run = apply::<S, W, SUBTRACT>(load(simd, window, RUN), sides, weights);
        store::<S, W>(std::mem::replace(&mut pending, run), window, 0);
    }
    store::<S, W>(pending, words, span.end - RUN);
}

#[inline(always)]
fn step_above<S: Simd, W: Word, const SUBTRACT: bool>(
    simd: S,
    band: &mut Grid<W>,
    z: usize,
    weight: i8,
) {
    let (pitch, height, span) = (band.pitch(), band.dims()[1], band.span(z..z + 1));
    if weight == 0 {
        return;
    }
    let (words, weight) = (&mut band.words_mut()[span], splat::<S, W>(simd, weight.into()));
    for count in 1..height {
        let y = if SUBTRACT { height - count } else { count };
        let (above, row) = words[(y - 1) * pitch..][..2 * pitch].split_at_mut(pitch);
        for (run, above) in row.as_chunks_mut::<RUN>().0.iter_mut().zip(above.as_chunks::<RUN>().0)
        {
            store::<S, W>(
                apply::<S, W, SUBTRACT>(load(simd, run, 0), load(simd, above, 0), weight),
                run,
                0,
            );
        }
    }
}

/// Adds or subtracts `(source * weight + 32) >> 6`, split so that no product overflows.
#[inline(always)]
fn apply<S: Simd, W: Word, const SUBTRACT: bool>(
    words: Run<S, W>,
    source: Run<S, W>,
    weight: Run<S, W>,
) -> Run<S, W> {
    let fraction = ((source & W::wrap(63)) * weight + W::wrap(32)) >> 6;
    let amount = (source >> 6) * weight + fraction;
    if SUBTRACT { words - amount } else { words + amount }
}
