//! The projection in vector code. Sixteen places of all inputs are loaded once, split into halves of 16 bits, and then serve
//! every output. One instruction weighs the halves of two inputs.

use fearless_simd::prelude::*;
use fearless_simd::{i16x32, i32x16};

use super::Projection;
use super::projection::{FURTHER_BITS, Side};
use crate::simd::run::{RUN, first_lanes, is_zero, load, store};
use crate::simd::{Isa, vectorized};
use crate::volume::{Dims, Grid, WEIGHT_BITS, positions};

/// The low `bits`, read as signed, and what is above them then.
#[inline(always)]
fn split<S: Simd>(words: i32x16<S>, bits: u32) -> [i32x16<S>; 2] {
    [words << (32 - bits) >> (32 - bits), ((words >> (bits - 1)) + 1) >> 1]
}

/// Each of `terms` has two inputs, and so has each of `weights`.
#[inline(always)]
fn weighted<S: Simd>(simd: S, terms: &[i32x16<S>], weights: &[i32]) -> i32x16<S> {
    let mut sum = i32x16::splat(simd, 0);
    for (term, &weights) in terms.iter().zip(weights) {
        sum += term
            .bitcast::<i16x32<S>>()
            .pairwise_dot_product(i32x16::splat(simd, weights).bitcast::<i16x32<S>>());
    }
    sum
}

pub fn project(
    isa: Isa,
    own: &Projection,
    inputs: &[Grid<i32>],
    outputs: &mut [Grid<i32>],
    [from, to]: [Side; 2],
    [depth, height, width]: Dims,
) {
    let (count, pairs) = (own.before.len(), own.before.len().div_ceil(2));
    let paired = |two: &[i16]| {
        i32::from(two[0].cast_unsigned()) | i32::from(two.get(1).copied().unwrap_or(0)) << 16
    };
    let weights =
        Vec::from_iter(own.weights.chunks(count).flat_map(|all| all.chunks(2).map(paired)));
    vectorized!(isa, simd => {
        // The bits of the fraction, the next 16, and the rest.
        let mut terms = [(); 3].map(|()| vec![i32x16::splat(simd, 0); pairs]);
        for [z, y, run] in positions([depth, height, width.div_ceil(RUN)]) {
            // Weak components are small, and often zero.
            let (mut used, inside) = ([0; 3], first_lanes::<_, i32>(simd, RUN.min(width - run * RUN)));
            for plane in 0..count {
                let (grid, z) = from.find(plane, z);
                let words = (load(simd, inputs[grid].words(), inputs[grid].row_start(z, y) + run * RUN) - own.before[plane]) & inside;
                let [low, rest] = split(words, WEIGHT_BITS);
                let [middle, high] = split(rest, 16);
                for (part, own) in [low, middle, high].into_iter().enumerate() {
                    let term = &mut terms[part][plane / 2];
                    *term = if plane % 2 == 0 { own & 0xffff } else { *term | own << 16 };
                    used[part] = if is_zero::<_, i32>(own) { used[part] } else { plane / 2 + 1 };
                }
            }
            for (plane, weights) in weights.chunks(pairs).enumerate() {
                let fraction = weighted(simd, &terms[0][..used[0]], weights) + (1 << (WEIGHT_BITS - 1));
                let whole = weighted(simd, &terms[1][..used[1]], weights) + (weighted(simd, &terms[2][..used[2]], weights) << 16);
                let ((grid, z), sum) = (to.find(plane, z), whole + (fraction >> WEIGHT_BITS) + (1 << FURTHER_BITS >> 1));
                let at = outputs[grid].row_start(z, y) + run * RUN;
                store::<_, i32>((sum >> FURTHER_BITS) + own.after[plane], outputs[grid].words_mut(), at);
            }
        }
    });
}
