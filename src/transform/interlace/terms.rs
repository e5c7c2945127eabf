//! The terms of a band's predictions, for runs of words on a canvas.

use fearless_simd::prelude::*;

use super::canvas::Canvas;
use super::orbits::{Orbit, Step};
use crate::simd::run::{RUN, Run, load, splat};
use crate::volume::Word;

/// Where the words of an orbit lie for a band's first word. One of two words has them twice.
#[derive(Clone, Copy)]
struct Taps {
    places: [u32; 4],
    is_pair: bool,
}

/// Those of two orbits or more.
pub struct Stencil {
    orbits: Vec<Taps>,
    /// The last of all their places.
    end: usize,
}

/// The terms of `N` runs of words.
pub struct Terms<'a, S: Simd, W: Word, const N: usize> {
    /// At least `N` runs longer than the places of `far`.
    words: &'a [W],
    far: &'a [Taps],
    pub before: [Run<S, W>; N],
    /// Of the first orbit.
    sum: [Run<S, W>; N],
    pub low: [Run<S, W>; N],
    pub high: [Run<S, W>; N],
    /// The slope, the extremes and the second orbit.
    pub near: [[Run<S, W>; N]; 3],
}

impl Stencil {
    /// `slots` are as for [`Canvas::place`].
    pub fn new<W: Word>(
        canvas: &Canvas<W>,
        slots: [usize; 3],
        band: usize,
        orbits: &[Orbit],
    ) -> Self {
        let taps = |orbit: &Orbit| {
            let (step, image) = (orbit.step, orbit.image.unwrap_or(orbit.step));
            let opposite = |step: Step| step.map(|own| -own);
            let steps = [opposite(step), step, opposite(image), image];
            Taps {
                places: steps.map(|step| canvas.place(slots, band, step) as u32),
                is_pair: orbit.image.is_none(),
            }
        };
        let orbits = Vec::from_iter(orbits.iter().map(taps));
        let last = orbits.iter().flat_map(|taps| taps.places).max().unwrap_or(0);
        Self { orbits, end: last as usize }
    }

    /// `words` begin as far into the canvas as the runs lie from the band's first word.
    #[inline(always)]
    pub fn terms<'a, S: Simd, W: Word, const N: usize>(
        &'a self,
        simd: S,
        words: &'a [W],
    ) -> Terms<'a, S, W, N> {
        let ([first, second], far) =
            self.orbits.split_first_chunk().expect("a rule has two orbits");
        let (words, blank) = (&words[..self.end + N * RUN], [splat::<S, W>(simd, 0); N]);
        let mut terms = Terms {
            words,
            far,
            before: blank,
            sum: blank,
            low: blank,
            high: blank,
            near: [blank; 3],
        };
        let ([before, after], [one, other]) = (terms.pair(first, 0), terms.pair(second, 0));
        terms.before = before;
        for run in 0..N {
            terms.sum[run] = before[run] + after[run];
            terms.low[run] = before[run].min(after[run]).min(one[run].min(other[run]));
            terms.high[run] = before[run].max(after[run]).max(one[run].max(other[run]));
            terms.near[0][run] = after[run] - before[run];
            terms.near[2][run] = one[run] + other[run] - terms.sum[run];
        }
        if !second.is_pair {
            let [one, other] = terms.pair(second, 2);
            for run in 0..N {
                terms.low[run] = terms.low[run].min(one[run].min(other[run]));
                terms.high[run] = terms.high[run].max(one[run].max(other[run]));
                terms.near[2][run] += one[run] + other[run] - terms.sum[run];
            }
        }
        for run in 0..N {
            terms.near[1][run] = terms.low[run] + terms.high[run] - terms.sum[run];
        }
        terms
    }
}

impl<S: Simd, W: Word, const N: usize> Terms<'_, S, W, N> {
    pub fn far_count(&self) -> usize {
        self.far.len()
    }

    /// Of the orbit that is `index` beyond the first two.
    #[inline(always)]
    pub fn far(&self, index: usize) -> [Run<S, W>; N] {
        let taps = &self.far[index];
        let [mut terms, other] = self.pair(taps, 0);
        for run in 0..N {
            terms[run] += other[run] - self.sum[run];
        }
        if !taps.is_pair {
            let [one, other] = self.pair(taps, 2);
            for run in 0..N {
                terms[run] += one[run] + other[run] - self.sum[run];
            }
        }
        terms
    }

    /// `taps` must be of the stencil that the terms came from.
    #[inline(always)]
    fn pair(&self, taps: &Taps, first: usize) -> [[Run<S, W>; N]; 2] {
        let mut pair = [self.sum; 2];
        for (runs, &place) in pair.iter_mut().zip(&taps.places[first..]) {
            // SAFETY: the place is at most the stencil's `end`, and `words` reach `N` runs beyond that.
            // A check for each place would be a quarter of all instructions.
            #[allow(unsafe_code)]
            let window =
                unsafe { self.words.get_unchecked(place as usize..place as usize + N * RUN) };
            for (index, run) in runs.iter_mut().enumerate() {
                *run = load(run.token(), window, index * RUN);
            }
        }
        pair
    }
}
