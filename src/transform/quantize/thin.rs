//! Clears words that barely reach one step and stand among small neighbours. The coder expects
//! zeros there, so such a word costs more bits than the error that it saves is worth.

use fearless_simd::prelude::*;
use fearless_simd::u32x16;

use super::Quantizer;
use crate::simd::run::{RUN, first_lanes, load, splat, store};
use crate::simd::{Isa, vectorized};
use crate::volume::{Dims, Grid};

/// Clears the strays that `quantizer` would not round to zero itself.
pub fn thin(isa: Isa, words: &mut Grid<i32>, quantizer: Quantizer) {
    match isa {
        Isa::Reference => reference(words, quantizer),
        _ => vectorized!(isa, simd => in_runs(simd, words, quantizer)),
    }
}

/// Whether a word below one step, with three quarters of the mean size around it, still falls short.
fn is_stray(words: &Grid<i32>, at: Dims, step: u32) -> bool {
    let around = (0..9).filter(|&index| index != 4).map(|index| [0, index / 3 - 1, index % 3 - 1]);
    let mean: u32 =
        around.map(|to| words.neighbour(at, to).unsigned_abs().min(2 * step) >> 3).sum();
    words[at].unsigned_abs() + 3 * (mean >> 2) < step
}

fn reference(words: &mut Grid<i32>, Quantizer { step, rounding }: Quantizer) {
    let is_marginal = |&at: &Dims| (step - rounding..step).contains(&words[at].unsigned_abs());
    let strays = words.positions().filter(is_marginal).filter(|&at| is_stray(words, at, step));
    Vec::from_iter(strays).into_iter().for_each(|at| words[at] = 0);
}

#[inline(always)]
fn in_runs<S: Simd>(simd: S, words: &mut Grid<i32>, Quantizer { step, rounding }: Quantizer) {
    let [depth, height, width] = words.dims();
    // What the words of three rows add to the means of their neighbours, between zeros.
    let mut shares = [(); 3].map(|()| vec![0u32; width.next_multiple_of(RUN) + 2]);
    for z in 0..depth {
        shares[2].fill(0);
        for next in 0..=height {
            shares.rotate_left(1);
            if next == height {
                shares[2].fill(0);
            }
            for x in (0..width).step_by(RUN).filter(|_| next < height) {
                let own = load(simd, words.words(), words.row_start(z, next) + x)
                    & first_lanes::<S, i32>(simd, RUN.min(width - x));
                let capped = own.abs().cast_unsigned().min(u32x16::splat(simd, 2 * step));
                (capped >> 3).store_slice(&mut shares[2][x + 1..][..RUN]);
            }
            for x in (0..width).step_by(RUN).filter(|_| next > 0) {
                let at = words.row_start(z, next - 1) + x;
                let own = load(simd, words.words(), at);
                let sizes = own.abs().cast_unsigned();
                let is_marginal = (sizes - (step - rounding)).simd_lt(rounding);
                if is_marginal.any_true() {
                    let mut mean = u32x16::splat(simd, 0);
                    for index in [0, 1, 2, 3, 5, 6, 7, 8] {
                        mean +=
                            u32x16::from_slice(simd, &shares[index / 3][x + index % 3..][..RUN]);
                    }
                    let is_stray = is_marginal & (sizes + (mean >> 2) * 3).simd_lt(step);
                    store::<S, i32>(
                        is_stray.select(splat::<S, i32>(simd, 0), own),
                        words.words_mut(),
                        at,
                    );
                }
            }
        }
    }
}
