//! Motion compensation in vector code, for a piece between the centres of four blocks at a time.

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use super::overlap::{Overlap, WEIGHT_BITS};
use crate::simd::run::{RUN, first_lanes, load, store};
use crate::transform::motion::interpolate::in_phases;
use crate::transform::motion::patch::{Rows, Spare, blend, patch};
use crate::transform::motion::{FULL_WEIGHT, Motion, Shift};
use crate::volume::Grid;

/// The first position and the length of each piece of an axis.
fn pieces(length: usize, side: usize) -> Vec<(usize, usize)> {
    let (mut pieces, mut first) = (Vec::new(), 0);
    while first < length {
        let count = (side - (first + side / 2) % side).min(RUN).min(length - first);
        pieces.push((first, count));
        first += count;
    }
    pieces
}

#[inline(always)]
pub fn apply<S: Simd>(
    simd: S,
    target: &mut Grid<i32>,
    source: &Grid<i32>,
    motion: &Motion,
    subtracts: bool,
) {
    // Where all blocks agree, their borders do not matter.
    let is_uniform = motion.shifts.iter().all(|own| *own == motion.shifts[0]);
    let (dims, side) = (target.dims(), motion.blocks.side);
    let [downs, acrosses] =
        [1, 2].map(|axis| pieces(dims[axis], if is_uniform { 2 * RUN } else { side[axis] }));
    let zero = i32x16::splat(simd, 0);
    let (mut spare, mut corners, mut sum): (_, [Rows<S>; 4], Rows<S>) =
        (Spare::new(), [[zero; RUN]; 4], [zero; RUN]);
    let (rising, sign) = (i32x16::from_fn(simd, |lane| 2 * lane as i32), -i32::from(subtracts));
    for z in 0..dims[0] {
        let deep = Overlap::at(z, side[0]);
        for &(y, rows) in &downs {
            for &(x, columns) in &acrosses {
                let (down, across) = (Overlap::at(y, side[1]), Overlap::at(x, side[2]));
                for layer in 0..=isize::from(deep.share != 0) {
                    let shifts = [0, 1, 2, 3].map(|corner| {
                        let block = [
                            deep.earlier_block + layer,
                            down.earlier_block + corner / 2,
                            across.earlier_block + corner % 2,
                        ];
                        motion.shifts
                            [if is_uniform { 0 } else { motion.blocks.index([0; 3], block) }]
                    });
                    let twins = shifts
                        .map(|own| shifts.iter().position(|other| *other == own).unwrap_or(0));
                    for corner in (0..4).filter(|&corner| twins[corner] == corner) {
                        let (Shift { vector, weight }, out) =
                            (shifts[corner], &mut corners[corner]);
                        if weight != 0 {
                            patch(
                                simd,
                                source,
                                ([z, y, x], [rows, columns]),
                                in_phases(vector),
                                &mut spare,
                                out,
                            );
                        }
                        weigh(&mut out[..rows], weight);
                    }
                    for (row, sum) in sum[..rows].iter_mut().enumerate() {
                        let mut own = corners[0][row];
                        if twins != [0; 4] {
                            let shares = rising + across.share;
                            let upper = blend(own, corners[twins[1]][row], shares, across.bits);
                            let lower = blend(
                                corners[twins[2]][row],
                                corners[twins[3]][row],
                                shares,
                                across.bits,
                            );
                            own = blend(
                                upper,
                                lower,
                                zero + (down.share + 2 * row as i32),
                                down.bits,
                            );
                        }
                        *sum = if layer == 0 {
                            own
                        } else {
                            blend(*sum, own, zero + deep.share, deep.bits)
                        };
                    }
                }
                let (inside, first, pitch) = (
                    first_lanes::<S, i32>(simd, columns),
                    target.row_start(z, y) + x,
                    target.pitch(),
                );
                for (row, &sum) in sum[..rows].iter().enumerate() {
                    let words = &mut target.words_mut()[first + row * pitch..][..RUN];
                    store::<S, i32>(
                        load(simd, words, 0) + (((sum ^ sign) - sign) & inside),
                        words,
                        0,
                    );
                }
            }
        }
    }
}

#[inline(always)]
fn weigh<S: Simd>(rows: &mut [i32x16<S>], weight: i32) {
    if weight != FULL_WEIGHT {
        for words in rows {
            let fraction = ((*words & (FULL_WEIGHT - 1)) * weight + FULL_WEIGHT / 2) >> WEIGHT_BITS;
            *words = (*words >> WEIGHT_BITS) * weight + fraction;
        }
    }
}
