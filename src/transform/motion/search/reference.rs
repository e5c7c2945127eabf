//! How far a block is from where a vector leads.

use crate::transform::motion::Vector;
use crate::transform::motion::interpolate::{in_phases, word_between};
use crate::volume::{Dims, Grid, positions};

/// The sum of the differences of its words, or the number of bits in which they differ.
pub fn difference(
    [own, other]: [&Grid<i32>; 2],
    [origin, size]: [Dims; 2],
    vector: Vector,
    counts_bits: bool,
) -> u32 {
    let apart = |at: Dims| {
        let at = std::array::from_fn(|axis| origin[axis] + at[axis]);
        let (own, other) = (own[at], word_between(other, at, in_phases(vector)));
        if counts_bits {
            (own ^ other).count_ones()
        } else {
            own.wrapping_sub(other).unsigned_abs()
        }
    };
    positions(size).map(apart).fold(0, u32::wrapping_add)
}
