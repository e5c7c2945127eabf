//! Contexts look up, but a band that holds horizontal edges is alike along x. Where there is no
//! previous slice to look at either, such a band is coded transposed.

use std::array::from_fn;

use fearless_simd::prelude::*;

use crate::simd::run::{RUN, is_zero, load, splat, store};
use crate::simd::{Isa, vectorized};
use crate::volume::{Grid, GridPool, Subband, Word};

/// Fewer rows would leave lanes idle.
const FEWEST_ROWS: usize = super::model::LANES;

pub fn applies(place: &Subband) -> bool {
    let Subband { origin: [_, y, x], dims: [depth, height, _], .. } = *place;
    depth == 1 && y > 0 && x == 0 && height >= FEWEST_ROWS
}

/// The bands as they are coded.
pub fn places(places: &[Subband]) -> Vec<Subband> {
    let coded = |place: &Subband| {
        let [depth, height, width] = place.dims;
        if applies(place) { Subband { dims: [depth, width, height], ..*place } } else { *place }
    };
    places.iter().map(coded).collect()
}

/// Gives `code` the bands as they are coded.
pub fn with_bands<W: Word, T>(
    isa: Isa,
    places: &[Subband],
    bands: &[Grid<W>],
    pool: &mut GridPool<W>,
    code: impl FnOnce(&[&Grid<W>]) -> T,
) -> T {
    let copy = |(place, band)| applies(place).then(|| transposed(isa, band, pool));
    let copies: Vec<_> = places.iter().zip(bands).map(copy).collect();
    let coded = copies.iter().zip(bands).map(|(copy, band)| copy.as_ref().unwrap_or(band));
    let result = code(&Vec::from_iter(coded));
    pool.give(copies.into_iter().flatten());
    result
}

/// Has `decode` fill the bands as they are coded, and turns them back.
pub fn fill_bands<W: Word, T>(
    isa: Isa,
    places: &[Subband],
    bands: &mut [Grid<W>],
    pool: &mut GridPool<W>,
    decode: impl FnOnce(&mut [Grid<W>]) -> T,
) -> T {
    let mut upright = Vec::new();
    for (index, place) in places.iter().enumerate().filter(|(_, place)| applies(place)) {
        let coded = pool.take([1, place.dims[2], place.dims[1]]);
        upright.push((index, std::mem::replace(&mut bands[index], coded)));
    }
    let result = decode(bands);
    for (index, mut band) in upright {
        copy(isa, &bands[index], &mut band);
        pool.give([std::mem::replace(&mut bands[index], band)]);
    }
    result
}

fn transposed<W: Word>(isa: Isa, band: &Grid<W>, pool: &mut GridPool<W>) -> Grid<W> {
    let mut out = pool.take([1, band.dims()[2], band.dims()[1]]);
    copy(isa, band, &mut out);
    out
}

fn copy<W: Word>(isa: Isa, source: &Grid<W>, out: &mut Grid<W>) {
    match isa {
        Isa::Reference => out.positions().for_each(|[z, y, x]| out[[z, y, x]] = source[[z, x, y]]),
        _ => vectorized!(isa, simd => copy_squares(simd, source, out)),
    }
}

#[inline(always)]
fn copy_squares<S: Simd, W: Word>(simd: S, source: &Grid<W>, out: &mut Grid<W>) {
    let [_, height, width] = source.dims();
    for top in (0..height).step_by(RUN) {
        let starts: [usize; RUN] = from_fn(|row| source.row_start(0, (top + row).min(height - 1)));
        for left in (0..width).step_by(RUN) {
            let mut rows = [splat::<S, W>(simd, 0); RUN];
            for (row, start) in rows.iter_mut().zip(starts) {
                *row = load(simd, source.words(), start + left);
            }
            let is_blank = is_zero::<S, W>(rows.into_iter().fold(rows[0], |any, row| any | row));
            for _ in 0..if is_blank { 0 } else { RUN.ilog2() } {
                let before = rows;
                for row in 0..RUN / 2 {
                    (rows[2 * row], rows[2 * row + 1]) =
                        before[row].interleave(before[row + RUN / 2]);
                }
            }
            for (y, row) in (left..width).zip(rows) {
                let start = out.row_start(0, y);
                store::<S, W>(row, out.words_mut(), start + top);
            }
        }
    }
}

/// A band on the GPU as it is coded.
#[cfg(feature = "gpu")]
pub fn block(plane: &crate::coder::gpu::Plane, band: usize) -> crate::gpu::Block {
    if applies(&plane.places[band]) { plane.bands[band].transposed() } else { plane.bands[band] }
}
