//! The wavelet transform in vector code. Along z and y whole rows are lifted in place; along x
//! the halves are first parted, so that every step is one flat loop over a slice.

mod skewed;
mod steps;

use fearless_simd::prelude::*;
use steps::{Direction, lift_halves, lift_lines};

use super::{Level, join_levels, split_levels};
use crate::simd::run::{join_row, part_row};
use crate::simd::{Isa, vectorized};
use crate::volume::{Grid, GridPool, Word};

pub fn forward<W: Word>(
    isa: Isa,
    plane: Grid<W>,
    levels: &[Level],
    pool: &mut GridPool<W>,
) -> Vec<Grid<W>> {
    split_levels(plane, levels, pool, |index, plane, pool| {
        let level = &levels[index];
        let width = level.low_dims(plane.dims())[2];
        let split = level.split(plane.dims());
        let mut bands: Vec<_> = split.map(|(_, dims)| pool.take_as_wide_as(dims, width)).collect();
        analyse(isa, plane, level, &mut bands);
        bands
    })
}

pub fn inverse<W: Word>(
    isa: Isa,
    bands: Vec<Grid<W>>,
    levels: &[Level],
    pool: &mut GridPool<W>,
) -> Grid<W> {
    join_levels(bands, levels, pool, |index, bands, plane, _| {
        synthesise(isa, bands, &levels[index], plane)
    })
}

fn analyse<W: Word>(isa: Isa, plane: &mut Grid<W>, level: &Level, bands: &mut [Grid<W>]) {
    lift_along_z(isa, plane, level);
    for z in 0..plane.dims()[0] {
        lift_rows(isa, plane, z, level, Direction::Forward);
        let (quarters, band_z) = bands_of_slice(bands, level, z);
        for (first_row, [low, high]) in quarters.iter_mut().enumerate() {
            vectorized!(isa, simd => part_columns(simd, plane, [z, first_row], low, high, band_z));
            lift_halves(isa, low, high, band_z, level.in_plane, Direction::Forward);
        }
    }
}

fn synthesise<W: Word>(isa: Isa, bands: &mut [Grid<W>], level: &Level, plane: &mut Grid<W>) {
    for z in 0..plane.dims()[0] {
        let (quarters, band_z) = bands_of_slice(bands, level, z);
        for (first_row, [low, high]) in quarters.iter_mut().enumerate() {
            lift_halves(isa, low, high, band_z, level.in_plane, Direction::Inverse);
            vectorized!(isa, simd => join_columns(simd, low, high, band_z, plane, [z, first_row]));
        }
        lift_rows(isa, plane, z, level, Direction::Inverse);
    }
    lift_slices(isa, plane, level, Direction::Inverse);
}

/// The low and high bands along x of the even and the odd rows of slice `z`, and its slice there.
fn bands_of_slice<'a, W>(
    bands: &'a mut [Grid<W>],
    level: &Level,
    z: usize,
) -> (&'a mut [[Grid<W>; 2]], usize) {
    let (first, band_z) = if level.along_z.is_some() { (z % 2 * 4, z / 2) } else { (0, z) };
    (bands[first..first + 4].as_chunks_mut().0, band_z)
}

/// The first half of a level: the low and the high slices are left interleaved.
pub fn lift_along_z<W: Word>(isa: Isa, plane: &mut Grid<W>, level: &Level) {
    lift_slices(isa, plane, level, Direction::Forward);
}

fn lift_slices<W: Word>(isa: Isa, plane: &mut Grid<W>, level: &Level, direction: Direction) {
    if let Some(filter) = level.along_z {
        let slice_words = plane.span(0..1).len();
        lift_lines(isa, plane.padded_mut(), slice_words, filter, direction);
    }
}

fn lift_rows<W: Word>(isa: Isa, plane: &mut Grid<W>, z: usize, level: &Level, way: Direction) {
    let (span, pitch) = (plane.span(z..z + 1), plane.pitch());
    lift_lines(isa, &mut plane.words_mut()[span], pitch, level.in_plane, way);
}

#[inline(always)]
fn part_columns<S: Simd, W: Word>(
    simd: S,
    plane: &Grid<W>,
    [z, first_row]: [usize; 2],
    low: &mut Grid<W>,
    high: &mut Grid<W>,
    band_z: usize,
) {
    let [_, rows, width] = low.dims();
    for y in 0..rows {
        let row = &plane.words()[plane.row_start(z, 2 * y + first_row)..];
        let [evens, odds] = [low.row_start(band_z, y), high.row_start(band_z, y)];
        part_row(simd, row, width, &mut low.words_mut()[evens..], &mut high.words_mut()[odds..]);
    }
}

#[inline(always)]
fn join_columns<S: Simd, W: Word>(
    simd: S,
    low: &Grid<W>,
    high: &Grid<W>,
    band_z: usize,
    plane: &mut Grid<W>,
    [z, first_row]: [usize; 2],
) {
    for y in 0..low.dims()[1] {
        let [evens, odds] = [low, high].map(|half| &half.words()[half.row_start(band_z, y)..]);
        let (start, width) = (plane.row_start(z, 2 * y + first_row), plane.dims()[2]);
        join_row(simd, evens, odds, width, &mut plane.words_mut()[start..]);
    }
}
