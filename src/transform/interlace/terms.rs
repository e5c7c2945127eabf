//! The terms of a band's predictions, for runs of words on a canvas.

use fearless_simd::prelude::*;

use super::canvas::Canvas;
use super::orbits::{Orbit, Step};
use crate::simd::run::{RUN, Run, load, splat};
use crate::volume::Word;

/// Where the words of an orbit lie for a band's first word. One of two words has them twice.
#[derive(Clone, Copy)]
pub struct Taps {
    places: [u32; 4],
    pub is_pair: bool,
}

/// What the first two orbits give, for `N` runs.
pub struct Near<S: Simd, W: Word, const N: usize> {
    pub before: [Run<S, W>; N],
    /// Of the first orbit.
    sum: [Run<S, W>; N],
    pub low: [Run<S, W>; N],
    pub high: [Run<S, W>; N],
    /// The slope, the extremes and the second orbit.
    pub terms: [[Run<S, W>; N]; 3],
}

impl Taps {
    /// `slots` are as for [`Canvas::place`].
    pub fn new<W: Word>(canvas: &Canvas<W>, slots: [usize; 3], band: usize, orbit: Orbit) -> Self {
        let (step, image) = (orbit.step, orbit.image.unwrap_or(orbit.step));
        let opposite = |step: Step| step.map(|own| -own);
        let places = [opposite(step), step, opposite(image), image];
        Self {
            places: places.map(|step| canvas.place(slots, band, step) as u32),
            is_pair: orbit.image.is_none(),
        }
    }

    #[inline(always)]
    fn load<S: Simd, W: Word, const N: usize>(
        &self,
        simd: S,
        words: &[W],
        tap: usize,
    ) -> [Run<S, W>; N] {
        let (start, mut runs) = (self.places[tap] as usize, [splat::<S, W>(simd, 0); N]);
        let window = &words[start..start + N * RUN];
        for (index, run) in runs.iter_mut().enumerate() {
            *run = load(simd, window, index * RUN);
        }
        runs
    }
}

/// Below, `words` begin as far into the canvas as the runs lie from the band's first word.
impl<S: Simd, W: Word, const N: usize> Near<S, W, N> {
    #[inline(always)]
    pub fn new(simd: S, words: &[W], [first, second]: &[Taps; 2]) -> Self {
        let (before, after) =
            (first.load::<S, W, N>(simd, words, 0), first.load::<S, W, N>(simd, words, 1));
        let mut near = Self { before, sum: before, low: before, high: before, terms: [before; 3] };
        let (one, other) =
            (second.load::<S, W, N>(simd, words, 0), second.load::<S, W, N>(simd, words, 1));
        for run in 0..N {
            near.sum[run] = before[run] + after[run];
            near.low[run] = before[run].min(after[run]).min(one[run].min(other[run]));
            near.high[run] = before[run].max(after[run]).max(one[run].max(other[run]));
            near.terms[0][run] = after[run] - before[run];
            near.terms[2][run] = one[run] + other[run] - near.sum[run];
        }
        if !second.is_pair {
            let (one, other) =
                (second.load::<S, W, N>(simd, words, 2), second.load::<S, W, N>(simd, words, 3));
            for run in 0..N {
                near.low[run] = near.low[run].min(one[run].min(other[run]));
                near.high[run] = near.high[run].max(one[run].max(other[run]));
                near.terms[2][run] += one[run] + other[run] - near.sum[run];
            }
        }
        for run in 0..N {
            near.terms[1][run] = near.low[run] + near.high[run] - near.sum[run];
        }
        near
    }

    /// Of a further orbit.
    #[inline(always)]
    pub fn term(&self, simd: S, words: &[W], taps: &Taps) -> [Run<S, W>; N] {
        let (mut terms, other) =
            (taps.load::<S, W, N>(simd, words, 0), taps.load::<S, W, N>(simd, words, 1));
        for run in 0..N {
            terms[run] += other[run] - self.sum[run];
        }
        if !taps.is_pair {
            let (one, other) =
                (taps.load::<S, W, N>(simd, words, 2), taps.load::<S, W, N>(simd, words, 3));
            for run in 0..N {
                terms[run] += one[run] + other[run] - self.sum[run];
            }
        }
        terms
    }
}
