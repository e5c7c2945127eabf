//! The differences of blocks in vector code.

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use crate::simd::run::{RUN, first_lanes, load};
use crate::transform::motion::interpolate::in_phases;
use crate::transform::motion::patch::{Spare, patch};
use crate::transform::motion::{QUARTER_BITS, Vector};
use crate::volume::{Dims, Grid};

#[inline(always)]
pub fn difference<S: Simd>(
    simd: S,
    frames @ [own, other]: [&Grid<i32>; 2],
    place @ [origin, size]: [Dims; 2],
    vector: Vector,
    spare: &mut Spare,
) -> u32 {
    let step = vector.map(|part| (part >> QUARTER_BITS) as isize);
    let is_inside = |axis: usize| {
        origin[axis]
            .checked_add_signed(step[axis])
            .is_some_and(|first| first + size[axis] <= own.dims()[axis])
    };
    if (vector[0] | vector[1] | vector[2]) % (1 << QUARTER_BITS) == 0
        && is_inside(1)
        && is_inside(2)
    {
        return whole_difference(simd, frames, place, step, false);
    }
    let mut sum = i32x16::splat(simd, 0);
    let mut moved = [sum; RUN];
    for z in origin[0]..origin[0] + size[0] {
        for y in (0..size[1]).step_by(RUN) {
            for x in (0..size[2]).step_by(RUN) {
                let (at, sides) = (
                    [z, origin[1] + y, origin[2] + x],
                    [RUN.min(size[1] - y), RUN.min(size[2] - x)],
                );
                patch(simd, other, (at, sides), in_phases(vector), spare, &mut moved);
                let (inside, first) =
                    (first_lanes::<S, i32>(simd, sides[1]), own.row_start(z, at[1]) + at[2]);
                for (row, &moved) in moved[..sides[0]].iter().enumerate() {
                    sum +=
                        (load(simd, own.words(), first + row * own.pitch()) - moved).abs() & inside;
                }
            }
        }
    }
    sum.reduce_sum() as u32
}

/// Along y and x, `step` must keep the block inside the other frame.
#[inline(always)]
pub fn whole_difference<S: Simd>(
    simd: S,
    [own, other]: [&Grid<i32>; 2],
    [origin, size]: [Dims; 2],
    step: [isize; 3],
    counts_bits: bool,
) -> u32 {
    let mut total = i32x16::splat(simd, 0);
    for x in (0..size[2]).step_by(RUN) {
        let mut sum = i32x16::splat(simd, 0);
        for z in origin[0]..origin[0] + size[0] {
            let slice = z.saturating_add_signed(step[0]).min(other.dims()[0] - 1);
            let there = other
                .row_start(slice, origin[1].wrapping_add_signed(step[1]))
                .wrapping_add_signed(step[2]);
            let (mine, theirs) = (
                &own.words()[own.row_start(z, origin[1]) + origin[2] + x..],
                &other.words()[there.wrapping_add(origin[2] + x)..],
            );
            for row in 0..size[1] {
                let (mine, theirs) =
                    (load(simd, mine, row * own.pitch()), load(simd, theirs, row * other.pitch()));
                sum +=
                    if counts_bits { (mine ^ theirs).count_ones() } else { (mine - theirs).abs() };
            }
        }
        total += sum & first_lanes::<S, i32>(simd, RUN.min(size[2] - x));
    }
    total.reduce_sum() as u32
}
