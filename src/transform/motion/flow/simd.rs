//! The steps of optical flow in vector code. In a single slice, nothing moves along z.

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use super::reference::Constraints;
use super::solver::{LONGEST_REACH, SLOPE_BITS};
use crate::simd::run::{RUN, load, store};
use crate::transform::motion::warp::{DENSE_BITS, Dense};
use crate::volume::Grid;

/// Repeats the first and the last word of each row beside it.
#[inline(always)]
fn extend_rows(grid: &mut Grid<i32>) {
    let ([depth, _, width], pitch) = (grid.dims(), grid.pitch());
    for start in grid.span(0..depth).step_by(pitch) {
        let words = grid.words_mut();
        let (first, last) = (words[start], words[start + width - 1]);
        words[start - LONGEST_REACH..start].fill(first);
        words[start + width..][..LONGEST_REACH].fill(last);
    }
}

/// Where the rows before and after one start, along z and along y.
#[inline(always)]
fn around(grid: &Grid<i32>, z: usize, y: usize, reach: usize) -> [[usize; 2]; 2] {
    let [depth, height, _] = grid.dims();
    [
        [grid.row_start(z.saturating_sub(1), y), grid.row_start((z + 1).min(depth - 1), y)],
        [
            grid.row_start(z, y.saturating_sub(reach)),
            grid.row_start(z, (y + reach).min(height - 1)),
        ],
    ]
}

#[inline(always)]
pub fn constrain<S: Simd>(
    simd: S,
    [own, warped]: [&Grid<i32>; 2],
    flow: &Dense,
    stiffness: i32,
) -> Constraints {
    let (dims @ [depth, height, width], zero) = (own.dims(), i32x16::splat(simd, 0));
    let (mut sums, mut out) = (own.clone(), [(); 4].map(|()| Grid::new(dims)));
    for (sums, warped) in sums.rows_mut().zip(warped.rows()) {
        sums.iter_mut().zip(warped).for_each(|(sum, word)| *sum = sum.wrapping_add(*word));
    }
    extend_rows(&mut sums);
    for (z, y) in (0..depth).flat_map(|z| (0..height).map(move |y| (z, y))) {
        let ([along_z, along_y], start) = (around(&sums, z, y, 1), sums.row_start(z, y));
        for x in (0..width).step_by(RUN) {
            let places =
                [zero + z as i32, zero + y as i32, i32x16::from_fn(simd, |lane| (x + lane) as i32)];
            let (mut slopes, mut vector, mut steepness, mut outside) =
                ([zero; 3], [zero; 3], zero + stiffness, zero);
            for (axis, [before, after]) in
                [along_z, along_y, [start - 1, start + 1]].into_iter().enumerate()
            {
                let slope = (load(simd, sums.words(), after + x)
                    - load(simd, sums.words(), before + x))
                    >> 2;
                slopes[axis] = slope.max(-1 << 24).min(1 << 24);
                steepness += slopes[axis].abs();
                vector[axis] = load(simd, flow[axis].words(), flow[axis].row_start(z, y) + x);
                let place = places[axis] + ((vector[axis] + (1 << (DENSE_BITS - 1))) >> DENSE_BITS);
                outside |= place | (zero + (dims[axis] as i32 - 1) - place);
            }
            // Doubles hold the quotient closely enough for its whole part to be exact.
            let inverse = i32x16::from_fn(simd, |lane| {
                crate::volume::nearest(f64::from(1 << 30) / f64::from(steepness[lane]))
            });
            let inverse =
                (inverse + ((zero + (1 << 30) - inverse * steepness) >> 31)) & !(outside >> 31);
            let change = load(simd, warped.words(), warped.row_start(z, y) + x)
                - load(simd, own.words(), own.row_start(z, y) + x);
            let (limit, mut along) = (steepness >> 1, zero);
            for axis in 0..3 {
                slopes[axis] = (slopes[axis] * inverse) >> (30 - SLOPE_BITS);
                along += slopes[axis] * vector[axis];
            }
            let offset = ((change.max(zero - limit).min(limit) * inverse) >> (30 - DENSE_BITS))
                - (along >> SLOPE_BITS);
            for (grid, run) in out.iter_mut().zip([slopes[0], slopes[1], slopes[2], offset]) {
                let at = grid.row_start(z, y) + x;
                store::<S, i32>(run, grid.words_mut(), at);
            }
        }
    }
    out
}

/// The parts before `FIRST_AXIS` are zero in both fields.
#[inline(always)]
pub fn relax<S: Simd, const FIRST_AXIS: usize>(
    simd: S,
    flow: &mut Dense,
    constraints: &Constraints,
    reach: usize,
    out: &mut Dense,
) {
    let ([depth, height, width], zero) = (flow[0].dims(), i32x16::splat(simd, 0));
    flow[FIRST_AXIS..].iter_mut().for_each(extend_rows);
    let (length, reach) = (width.next_multiple_of(RUN), reach.min(LONGEST_REACH));
    for (z, y) in (0..depth).flat_map(|z| (0..height).map(move |y| (z, y))) {
        let rows = flow.each_ref().map(|part| {
            let [[front, back], [above, below]] = around(part, z, y, reach);
            [above, part.row_start(z, y), below, front, back]
                .map(|start| &part.words()[start - reach..][..length + 2 * reach])
        });
        let given =
            constraints.each_ref().map(|part| &part.words()[part.row_start(z, y)..][..length]);
        let made = out.each_mut().map(|part| {
            let start = part.row_start(z, y);
            &mut part.words_mut()[start..][..length]
        });
        for x in (0..width).step_by(RUN) {
            let (mut means, mut along) = ([zero; 3], zero);
            for axis in FIRST_AXIS..3 {
                let [above, own, below, front, back] = rows[axis];
                let (above, own, below) = (
                    &above[x..][..RUN + 2 * reach],
                    &own[x..][..RUN + 2 * reach],
                    &below[x..][..RUN + 2 * reach],
                );
                let mut ring = load(simd, own, 0) + load(simd, own, 2 * reach);
                for step in [0, reach, 2 * reach] {
                    ring += load(simd, above, step) + load(simd, below, step);
                }
                let deep = if FIRST_AXIS == 0 {
                    load(simd, front, x + reach) + load(simd, back, x + reach)
                } else {
                    load(simd, own, reach) << 1
                };
                means[axis] = (((ring + deep) << 2) - ring + 16) >> 5;
                along += load(simd, given[axis], x) * means[axis];
            }
            let miss = load(simd, given[3], x) + (along >> SLOPE_BITS);
            for axis in FIRST_AXIS..3 {
                let change =
                    (load(simd, given[axis], x) * miss + (1 << (SLOPE_BITS - 1))) >> SLOPE_BITS;
                store::<S, i32>(means[axis] - change, made[axis], x);
            }
        }
    }
}
