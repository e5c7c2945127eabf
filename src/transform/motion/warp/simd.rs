//! Warping in vector code. Neighbours mostly move by the same whole samples, so that their words can be
//! loaded together, and only their weights differ.

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use crate::simd::run::{RUN, first_lanes, is_zero, load, store};
use crate::transform::motion::interpolate::PHASE_BITS;
use crate::transform::motion::patch::{FRINGE, Spare, blend, cubic, cubic_along};
use crate::volume::Grid;

#[inline(always)]
fn taps<S: Simd>(phase: i32x16<S>) -> [i32x16<S>; 3] {
    let (square, linear) = (phase * phase, phase << 12);
    let cube = square * phase;
    [
        ((square << 7) - cube - linear + 2048) >> 12,
        ((square << 8) - cube - (cube << 1) + linear + 2048) >> 12,
        (cube - (square << 6) + 2048) >> 12,
    ]
}

/// The field has `SPARE_BITS` more than a phase.
#[inline(always)]
pub fn warp<S: Simd, const SPARE_BITS: u32>(
    simd: S,
    source: &Grid<i32>,
    field: &[Grid<i32>; 3],
) -> Grid<i32> {
    let ([depth, height, width], zero) = (source.dims(), i32x16::splat(simd, 0));
    let (mut out, mut spare) = (Grid::new(source.dims()), Spare::new());
    for (z, y) in (0..depth).flat_map(|z| (0..height).map(move |y| (z, y))) {
        for x in (0..width).step_by(RUN) {
            let (columns, mut wholes, mut phases) = (RUN.min(width - x), [zero; 3], [zero; 3]);
            let inside = first_lanes::<S, i32>(simd, columns);
            for (axis, part) in field.iter().enumerate() {
                let steps = (load(simd, part.words(), part.row_start(z, y) + x)
                    + (1 << (SPARE_BITS - 1)))
                    >> SPARE_BITS;
                (wholes[axis], phases[axis]) =
                    (steps >> PHASE_BITS, steps & ((1 << PHASE_BITS) - 1) & inside);
            }
            let (down, across, slices) =
                (taps(phases[1]), taps(phases[2]), 2 - isize::from(is_zero::<S, i32>(phases[0])));
            let (mut waiting, mut run) = ((1u64 << columns) - 1, zero);
            while waiting != 0 {
                let lane = waiting.trailing_zeros() as usize;
                let whole = [wholes[0][lane], wholes[1][lane], wholes[2][lane]];
                let is_alike =
                    ((wholes[0] ^ whole[0]) | (wholes[1] ^ whole[1]) | (wholes[2] ^ whole[2]))
                        .simd_eq(zero);
                let mut words = zero;
                for slice in 0..slices {
                    let first = [
                        z as isize + whole[0] as isize + slice,
                        y as isize + whole[1] as isize - 1,
                        x as isize + whole[2] as isize - 1,
                    ];
                    let (window, pitch) =
                        spare.window(source, first, [1 + FRINGE, columns + FRINGE]);
                    let mut rows = [zero; 4];
                    for (index, row) in rows.iter_mut().enumerate() {
                        *row = cubic_along(simd, &window[index * pitch..], &across);
                    }
                    let own = cubic(rows, &down);
                    words = if slice == 0 { own } else { blend(words, own, phases[0], PHASE_BITS) };
                }
                (run, waiting) = (is_alike.select(words, run), waiting & !is_alike.to_bitmask());
            }
            let start = out.row_start(z, y) + x;
            store::<S, i32>(run, out.words_mut(), start);
        }
    }
    out
}
