//! The filters that searches and flow apply to whole frames.

use fearless_simd::prelude::*;

use super::interpolate::clamped;
use crate::simd::run::{RUN, load, store};
use crate::simd::{Isa, vectorized};
use crate::volume::{Dims, Grid, positions};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    /// The mean of 2 x 2 words, in two slices if it halves z too.
    Halve { along_z: bool },
    /// By 1, 2, 1 along y and x, and then times the gain in 256ths.
    Smooth { gain: i32 },
    /// A bit for each of [`NEIGHBOURS`] that is above the word.
    Pattern,
    /// The number of its bits that are set, in 256ths.
    Rank,
}

pub const NEIGHBOURS: [[isize; 3]; 10] = [
    [0, -1, -1],
    [0, -1, 0],
    [0, -1, 1],
    [0, 0, -1],
    [0, 0, 1],
    [0, 1, -1],
    [0, 1, 0],
    [0, 1, 1],
    [-1, 0, 0],
    [1, 0, 0],
];

impl Filter {
    pub fn halvings(self) -> [u32; 3] {
        if let Self::Halve { along_z } = self { [along_z.into(), 1, 1] } else { [0; 3] }
    }

    pub fn dims(self, given: Dims) -> Dims {
        std::array::from_fn(|axis| given[axis].div_ceil(1 << self.halvings()[axis]))
    }

    pub fn apply(self, isa: Isa, frame: &Grid<i32>) -> Grid<i32> {
        match isa {
            Isa::Reference => Grid::from_fn(self.dims(frame.dims()), |at| self.word(frame, at)),
            _ => vectorized!(isa, simd => self.in_runs(simd, &padded(frame, 1))),
        }
    }

    fn word(self, frame: &Grid<i32>, at: Dims) -> i32 {
        let at = std::array::from_fn(|axis| at[axis] << self.halvings()[axis]);
        let near = |step: [isize; 3]| clamped(frame, at, step);
        match self {
            Self::Halve { along_z } => {
                let own = |[z, y, x]: Dims| {
                    near([z * usize::from(along_z), y, x].map(|step| step as isize))
                };
                positions([2; 3]).map(own).fold(4, i32::wrapping_add) >> 3
            }
            Self::Smooth { gain } => {
                let own =
                    |[_, y, x]: Dims| near([0, y as isize - 1, x as isize - 1]) << (y % 2 + x % 2);
                let sum = positions([1, 3, 3]).map(own).fold(0, i32::wrapping_add);
                (sum >> 4).wrapping_mul(gain).wrapping_add(((sum & 15) * gain) >> 4) >> 8
            }
            Self::Rank => (near([0; 3]).count_ones() << 8) as i32,
            Self::Pattern => NEIGHBOURS
                .iter()
                .fold(0, |bits, &step| 2 * bits + i32::from(near(step) > near([0; 3]))),
        }
    }

    /// `frame` has a margin of 1.
    #[inline(always)]
    fn in_runs<S: Simd>(self, simd: S, frame: &Grid<i32>) -> Grid<i32> {
        let ([depth, height, width], [along_z, in_slice, _]) = (frame.dims(), self.halvings());
        let mut out = Grid::new(self.dims([depth, height - 2, width - 2]));
        let (words, pitch, [slices, rows, columns]) = (frame.words(), frame.pitch(), out.dims());
        for (z, y) in (0..slices).flat_map(|z| (0..rows).map(move |y| (z, y))) {
            let start = |step: isize| {
                frame.row_start(
                    (z << along_z).saturating_add_signed(step).min(depth - 1),
                    (y << in_slice) + 1,
                ) + 1
            };
            let starts = [start(-1), start(0), start(1)];
            for x in (0..columns).step_by(RUN) {
                let (at, mut run) = (starts[1] + x, fearless_simd::i32x16::splat(simd, 0));
                match self {
                    Self::Halve { .. } => {
                        let later = starts[1 + along_z as usize];
                        for first in [starts[1], starts[1] + pitch, later, later + pitch] {
                            let halves = load(simd, words, first + 2 * x).deinterleave(load(
                                simd,
                                words,
                                first + 2 * x + RUN,
                            ));
                            run += halves.0 + halves.1;
                        }
                        run = (run + 4) >> 3;
                    }
                    Self::Smooth { gain } => {
                        for (at, doubled) in [(at - pitch, 0), (at, 1), (at + pitch, 0)] {
                            run += (load(simd, words, at - 1)
                                + (load(simd, words, at) << 1)
                                + load(simd, words, at + 1))
                                << doubled;
                        }
                        run = ((run >> 4) * gain + (((run & 15) * gain) >> 4)) >> 8;
                    }
                    Self::Rank => run = load(simd, words, at).count_ones() << 8,
                    Self::Pattern => {
                        for [z, y, step] in NEIGHBOURS {
                            let there = (starts[(1 + z) as usize] + x)
                                .wrapping_add_signed(y * pitch as isize + step);
                            run = load(simd, words, there)
                                .simd_gt(load(simd, words, at))
                                .select(run + run + 1, run + run);
                        }
                    }
                }
                let start = out.row_start(z, y) + x;
                store::<S, i32>(run, out.words_mut(), start);
            }
        }
        out
    }
}

/// With its border repeated `margin` times along y and x.
pub fn padded(frame: &Grid<i32>, margin: usize) -> Grid<i32> {
    let [depth, height, width] = frame.dims();
    let mut out = Grid::new([depth, height + 2 * margin, width + 2 * margin]);
    for [z, y, _] in positions([depth, height + 2 * margin, 1]) {
        let (from, to) =
            (frame.row(z, y.saturating_sub(margin).min(height - 1)), out.row_mut(z, y));
        to[..margin].fill(from[0]);
        to[margin..][..width].copy_from_slice(from);
        to[margin + width..].fill(from[width - 1]);
    }
    out
}
