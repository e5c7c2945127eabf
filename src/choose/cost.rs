//! Estimates what the coder will spend on some words.

use fearless_simd::prelude::*;

use crate::primitive::LOG_ONE;
use crate::simd::run::{RUN, Run, first_lanes, float_bits, load, splat};
use crate::simd::{Isa, vectorized};
use crate::transform::predict::{self, Predictor};
use crate::volume::{Grid, GridPool, Word};

/// Bits per word in some slices: `log2(1 + 4.5 m)`, where `m` is the mean size of each 2 x 2
/// words. That follows the entropy of a normal distribution, and, like the coder, charges for
/// zeros beside other words. The border is left out: a tile has far more of it than a brick.
pub fn mean_bits<W: Word>(isa: Isa, grid: &Grid<W>, slices: &[usize]) -> f64 {
    let [_, height, width] = grid.dims();
    let inner = |length: usize| if length >= 6 { 1..length - 1 } else { 0..length };
    let (rows, columns) = (inner(height), inner(width));
    let total = vectorized!(isa, simd => {
        let mut total = 0;
        for first in columns.clone().step_by(RUN) {
            let inside = first_lanes::<_, i32>(simd, RUN.min(columns.end - first));
            for &z in slices {
                let pair_at = |y: usize| (grid.row_start(z, y) + first, columns.start);
                let mut above = pair_sizes(simd, grid.words(), pair_at(0));
                let mut sums = splat::<_, i32>(simd, 0);
                for y in rows.clone() {
                    let sizes = pair_sizes(simd, grid.words(), pair_at(y));
                    let four = std::mem::replace(&mut above, sizes) + sizes;
                    sums += (float_bits((four << 3) + four + 8) >> 15) - (127 + 3) * LOG_ONE as i32;
                }
                total += i64::from((sums & inside).reduce_sum());
            }
        }
        total
    });
    total as f64 / f64::from(LOG_ONE) / (slices.len() * rows.len() * columns.len()).max(1) as f64
}

/// The size of each word plus that of the one `reach` before it.
#[inline(always)]
fn pair_sizes<S: Simd, W: Word>(simd: S, words: &[W], (at, reach): (usize, usize)) -> Run<S, i32> {
    let mut sum = splat::<S, i32>(simd, 0);
    for at in [at, at - reach] {
        let size = W::widen(load(simd, words, at).abs());
        sum += if W::WIDTH == 16 { size } else { size.cast_unsigned().min(1 << 25).cast_signed() };
    }
    sum
}

/// Bits per word of a predictor's residuals.
pub fn predicted<W: Word>(
    isa: Isa,
    plane: &mut Grid<W>,
    predictor: Predictor,
    slices: &[usize],
    pool: &mut GridPool<W>,
) -> f64 {
    let residuals = predict::forward(isa, plane, predictor, pool);
    let bits = mean_bits(isa, &residuals, slices);
    pool.give([residuals]);
    bits
}
