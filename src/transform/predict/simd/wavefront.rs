//! Undoes gradient prediction. A word needs the one before it, but the words on a diagonal need
//! only earlier diagonals, so a strip of rows is sheared until its diagonals are vectors.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::rules::restore;
use crate::simd::run::{RUN, Run, load, splat, store};
use crate::transform::predict::Predictor;
use crate::transform::predict::rules::Neighbours;
use crate::volume::{Grid, Word};

/// A strip has [`RUN`] rows. Lane `i` of diagonal `d` is column `d - i` of its row `i`.
#[inline(always)]
pub fn inverse<S: Simd, W: Word>(simd: S, plane: &mut Grid<W>, predictor: Predictor) {
    let ([_, _, width], [_, tile_width]) = (plane.dims(), predictor.tile());
    for left in (0..width).step_by(tile_width) {
        restore_columns(simd, plane, left..width.min(left + tile_width), predictor);
    }
}

#[inline(always)]
fn restore_columns<S: Simd, W: Word>(
    simd: S,
    plane: &mut Grid<W>,
    columns: Range<usize>,
    predictor: Predictor,
) {
    let ([depth, height, _], width) = (plane.dims(), columns.len());
    let diagonals = (width + RUN - 1).next_multiple_of(RUN);
    let mut rows = vec![W::ZERO; RUN * (diagonals + RUN)];
    let mut back = vec![splat::<S, W>(simd, 0); diagonals];
    let (mut north, mut back_north) = (vec![W::ZERO; diagonals], vec![W::ZERO; diagonals]);
    // Strips are the outer loop, so that the previous slice is at hand, already sheared.
    for top in (0..height).step_by(RUN) {
        let strip = top..height.min(top + RUN);
        back.fill(splat::<S, W>(simd, 0));
        north.fill(W::ZERO);
        for z in 0..depth {
            std::mem::swap(&mut north, &mut back_north);
            match top.checked_sub(1).filter(|_| top % predictor.tile()[0] > 0) {
                Some(y) => north[..width].copy_from_slice(&plane.row(z, y)[columns.clone()]),
                None => north.fill(W::ZERO),
            }
            // Zero residuals before a row's start give the zeros that lie outside the plane.
            for (lane, row) in rows.chunks_exact_mut(diagonals + RUN).take(strip.len()).enumerate()
            {
                row[lane..][..width].copy_from_slice(&plane.row(z, top + lane)[columns.clone()]);
            }
            sweep(simd, &mut rows, &north, &back_north, &mut back, predictor);
            for (lane, row) in rows.chunks_exact(diagonals + RUN).take(strip.len()).enumerate() {
                plane.row_mut(z, top + lane)[columns.clone()]
                    .copy_from_slice(&row[lane..][..width]);
            }
        }
    }
}

/// Restores the sheared `rows`, and leaves their diagonals in `back` for the next slice.
#[inline(always)]
fn sweep<S: Simd, W: Word>(
    simd: S,
    rows: &mut [W],
    north: &[W],
    back_north: &[W],
    back: &mut [Run<S, W>],
    predictor: Predictor,
) {
    let (pitch, zero) = (rows.len() / RUN, splat::<S, W>(simd, 0));
    let [mut west, mut north_west, mut back_west] = [zero; 3];
    for (number, back) in back.as_chunks_mut::<RUN>().0.iter_mut().enumerate() {
        let first = number * RUN;
        let mut tile = [zero; RUN];
        for (lane, row) in tile.iter_mut().enumerate() {
            *row = load(simd, rows, lane * pitch + first);
        }
        let tile = transpose::<S, W>(&tile);
        let (north, back_north) = (&north[first..][..RUN], &back_north[first..][..RUN]);
        for step in 0..RUN {
            let neighbours = Neighbours {
                west,
                north: west.shift_elements_right::<1>(north[step]),
                north_west,
                north_east: zero,
                back: back[step],
                back_west,
                back_north: back_west.shift_elements_right::<1>(back_north[step]),
                back_south: zero,
            };
            west = restore::<S, W>(&neighbours, tile[step], predictor);
            (north_west, back_west, back[step]) = (neighbours.north, neighbours.back, west);
        }
        for (lane, &row) in transpose::<S, W>(back).iter().enumerate() {
            store::<S, W>(row, rows, lane * pitch + first);
        }
    }
}

/// Four perfect shuffles of the rows.
#[inline(always)]
fn transpose<S: Simd, W: Word>(tile: &[Run<S, W>; RUN]) -> [Run<S, W>; RUN] {
    let mut tile = *tile;
    for _ in 0..RUN.ilog2() {
        let source = tile;
        for row in 0..RUN / 2 {
            (tile[2 * row], tile[2 * row + 1]) = source[row].interleave(source[row + RUN / 2]);
        }
    }
    tile
}
