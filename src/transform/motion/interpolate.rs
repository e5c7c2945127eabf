//! A frame between its words, as docs/format.md defines it: cubic in a slice, and linear across slices.

use std::array::from_fn;

use super::{QUARTER_BITS, Vector};
use crate::volume::{Dims, Grid};

/// Positions count 64ths of a sample.
pub const PHASE_BITS: u32 = 6;
pub const TAP_BITS: u32 = 7;

/// The whole samples of a step in 64ths, and its phase.
#[inline(always)]
pub fn parted(step: i32) -> (isize, i32) {
    ((step >> PHASE_BITS) as isize, step & ((1 << PHASE_BITS) - 1))
}

#[inline(always)]
pub fn in_phases(quarters: Vector) -> Vector {
    quarters.map(|own| own << (PHASE_BITS - QUARTER_BITS))
}

/// Catmull-Rom's weights for the words at -1, 1 and 2. That at 0 has the rest.
#[inline(always)]
pub fn taps(phase: i32) -> [i32; 3] {
    let (square, cube) = (phase * phase, phase * phase * phase);
    let exact = [
        128 * square - cube - 4096 * phase,
        256 * square - 3 * cube + 4096 * phase,
        cube - 64 * square,
    ];
    exact.map(|tap| (tap + 2048) >> 12)
}

fn cubic([before, own, after, last]: [i32; 4], phase: i32) -> i32 {
    let terms = [before, after, last].into_iter().zip(taps(phase));
    let add = |sum: i32, (word, tap): (i32, i32)| {
        sum.wrapping_add(word.wrapping_sub(own).wrapping_mul(tap))
    };
    own.wrapping_add(terms.fold(1 << (TAP_BITS - 1), add) >> TAP_BITS)
}

/// `share` of the way from one word to the other, in parts of `2^bits`.
pub fn blend([from, to]: [i32; 2], share: i32, bits: u32) -> i32 {
    from.wrapping_add(
        to.wrapping_sub(from).wrapping_mul(share).wrapping_add(1 << bits >> 1) >> bits,
    )
}

/// The word that is nearest to `step` away from `at`.
pub fn clamped(frame: &Grid<i32>, at: Dims, step: [isize; 3]) -> i32 {
    frame[from_fn(|axis| at[axis].saturating_add_signed(step[axis]).min(frame.dims()[axis] - 1))]
}

/// `step` is in 64ths.
pub fn word_between(frame: &Grid<i32>, at: Dims, step: Vector) -> i32 {
    let [(z, along_z), (y, along_y), (x, along_x)] = step.map(parted);
    let row = |z, y| cubic([-1, 0, 1, 2].map(|tap| clamped(frame, at, [z, y, x + tap])), along_x);
    let slice = |z| cubic([-1, 0, 1, 2].map(|tap| row(z, y + tap)), along_y);
    match (along_z, along_y, along_x) {
        (0, 0, 0) => clamped(frame, at, [z, y, x]),
        (0, ..) => slice(z),
        _ => blend([z, z + 1].map(slice), along_z, PHASE_BITS),
    }
}
