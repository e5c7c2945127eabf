//! From words to coefficients. The high and the low bits of the words are weighted apart.

use fearless_simd::prelude::*;
use fearless_simd::{i32x8, i32x16};

use super::pieces::{EIGHT, Matrices, Pieces, by_width};
use crate::simd::run::{RUN, load, store};
use crate::simd::{Isa, vectorized};
use crate::transform::dct::matrix::{FORWARD_BITS, LONGEST, Matrix};
use crate::transform::dct::stage::{DROPPED_BITS, LOW_HALF};
use crate::transform::dct::{Axis, Dct};
use crate::volume::{Grid, GridPool, take_bands};

const LOW: i32 = (1 << FORWARD_BITS) - 1;

pub fn forward(
    isa: Isa,
    dct: &Dct,
    plane: &mut Grid<i32>,
    pool: &mut GridPool<i32>,
) -> Vec<Grid<i32>> {
    let ([depth, height, width], matrices) = (plane.dims(), dct.axes.each_ref().map(Axis::forward));
    let (mut bands, pieces, pitch) =
        (take_bands(&dct.places, pool), Pieces::new(dct), plane.pitch());
    for (slices, last) in dct.axes[0].blocks().filter(|own| own.0.len() > 1) {
        let span = plane.span(slices.clone());
        forward_lines(isa, &mut plane.words_mut()[span], height * pitch, &matrices[0][last]);
    }
    let (mut blocks, mut sorted) = (vec![0; width + LONGEST], vec![0; width]);
    for z in 0..depth {
        for (rows, last) in dct.axes[1].blocks() {
            let span = plane.row_start(z, rows.start)..plane.row_start(z, rows.end);
            forward_lines(isa, &mut plane.words_mut()[span], pitch, &matrices[1][last]);
            for y in rows {
                let (axis, row) = (&dct.axes[2], plane.row(z, y));
                vectorized!(isa, simd => by_width!(axis.side, forward_row(simd, axis, &matrices[2], row, &mut blocks)));
                axis.places
                    .iter()
                    .zip(&blocks)
                    .for_each(|(&place, &word)| sorted[place as usize] = word);
                pieces.of(z, y).for_each(|(band, [z, y], part)| {
                    bands[band].row_mut(z, y).copy_from_slice(&sorted[part])
                });
            }
        }
    }
    bands
}

/// Across the lines of one block, each `pitch` long.
fn forward_lines(isa: Isa, words: &mut [i32], pitch: usize, matrix: &Matrix) {
    let count = words.len() / pitch;
    vectorized!(isa, simd => {
        let mut inputs = [[i32x16::splat(simd, 0); 2]; LONGEST];
        for x in (0..pitch).step_by(RUN) {
            for (line, own) in inputs[..count].iter_mut().enumerate() {
                let words = load(simd, words, line * pitch + x);
                *own = [words >> FORWARD_BITS, words & LOW];
            }
            for line in 0..count {
                let (mut high, mut low) = (i32x16::splat(simd, 0), i32x16::splat(simd, LOW_HALF));
                for (own, weights) in inputs[..count].iter().zip(matrix) {
                    high += own[0] * weights[line];
                    low += (own[1] * weights[line]) >> DROPPED_BITS;
                }
                store::<_, i32>(high + (low >> (FORWARD_BITS - DROPPED_BITS)), words, line * pitch + x);
            }
        }
    });
}

#[inline(always)]
fn forward_row<S: Simd, const N: usize>(
    simd: S,
    axis: &Axis,
    matrices: &Matrices,
    row: &[i32],
    out: &mut [i32],
) {
    for (block, last) in axis.blocks() {
        let (mut high, mut low) = ([i32x8::splat(simd, 0); N], [i32x8::splat(simd, LOW_HALF); N]);
        for (&word, weights) in row[block.clone()].iter().zip(&*matrices[last]) {
            for part in 0..N {
                let weights = i32x8::from_slice(simd, &weights[EIGHT * part..][..EIGHT]);
                high[part] += weights * (word >> FORWARD_BITS);
                low[part] += (weights * (word & LOW)) >> DROPPED_BITS;
            }
        }
        for part in 0..N {
            (high[part] + (low[part] >> (FORWARD_BITS - DROPPED_BITS)))
                .store_slice(&mut out[block.start + EIGHT * part..][..EIGHT]);
        }
    }
}
