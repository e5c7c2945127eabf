//! The projection as docs/format.md defines it.

use super::Projection;
use super::projection::{FURTHER_BITS, Side};
use crate::volume::{Dims, Grid, Word, positions, weighted_sum};

pub fn project(
    own: &Projection,
    inputs: &[Grid<i32>],
    outputs: &mut [Grid<i32>],
    [from, to]: [Side; 2],
    dims: Dims,
) {
    for [z, y, x] in positions(dims) {
        let term = |(plane, &before): (usize, &i32)| {
            let (grid, z) = from.find(plane, z);
            inputs[grid][[z, y, x]].minus(before)
        };
        for (plane, weights) in own.weights.chunks(own.before.len()).enumerate() {
            let ((sum, _), (grid, z)) =
                (weighted_sum(own.before.iter().enumerate().map(term), weights), to.find(plane, z));
            outputs[grid][[z, y, x]] =
                (sum.plus(1 << FURTHER_BITS >> 1) >> FURTHER_BITS).plus(own.after[plane]);
        }
    }
}
