//! The steps of optical flow, word by word.

use std::array::from_fn;

use super::solver::SLOPE_BITS;
use crate::transform::motion::interpolate::clamped;
use crate::transform::motion::pyramid::NEIGHBOURS;
use crate::transform::motion::warp::{DENSE_BITS, Dense};
use crate::volume::{Dims, Grid};

/// The slopes along z, y and x, and an offset. The flow should make the slopes times itself, plus the offset, zero.
pub type Constraints = [Grid<i32>; 4];

fn along(slopes: [i32; 3], flow: [i32; 3]) -> i32 {
    (0..3).map(|axis| slopes[axis].wrapping_mul(flow[axis])).fold(0, i32::wrapping_add)
        >> SLOPE_BITS
}

/// Each is divided by its steepness, so that no edge outweighs all others, and asks for at most half a sample.
/// There is none where the flow leaves the frame.
pub fn constrain(
    frames @ [own, warped]: [&Grid<i32>; 2],
    flow: &Dense,
    stiffness: i32,
) -> Constraints {
    let constraint = |at: Dims| {
        let sum =
            |step| frames.iter().map(|frame| clamped(frame, at, step)).fold(0, i32::wrapping_add);
        let unit = |axis: usize, sign: isize| from_fn(|own| if own == axis { sign } else { 0 });
        let slopes: [i32; 3] = from_fn(|axis| {
            (sum(unit(axis, 1)).wrapping_sub(sum(unit(axis, -1))) >> 2).clamp(-1 << 24, 1 << 24)
        });
        let (steepness, vector) = (
            stiffness + slopes.iter().map(|own| own.abs()).sum::<i32>(),
            flow.each_ref().map(|part| part[at]),
        );
        let is_inside = |axis: usize| {
            let place = (at[axis] as i32)
                .wrapping_add(vector[axis].wrapping_add(1 << (DENSE_BITS - 1)) >> DENSE_BITS);
            (place as u32) < own.dims()[axis] as u32
        };
        let inverse = if (0..3).all(is_inside) { (1 << 30) / steepness } else { 0 };
        let slopes = slopes.map(|own| (own * inverse) >> (30 - SLOPE_BITS));
        let change = warped[at].wrapping_sub(own[at]).clamp(-(steepness >> 1), steepness >> 1);
        [
            slopes[0],
            slopes[1],
            slopes[2],
            ((change * inverse) >> (30 - DENSE_BITS)) - along(slopes, vector),
        ]
    };
    from_fn(|part| Grid::from_fn(own.dims(), |at| constraint(at)[part]))
}

/// Each vector becomes the mean of its neighbours, moved towards its constraint.
pub fn relax(flow: &Dense, constraints: &Constraints, reach: isize) -> Dense {
    let relaxed = |at: Dims| {
        let mean = flow.each_ref().map(|part| {
            let weighted = |&[z, y, x]: &[isize; 3]| {
                clamped(part, at, [z, y * reach, x * reach]).wrapping_mul(if z == 0 {
                    3
                } else {
                    4
                })
            };
            NEIGHBOURS.iter().map(weighted).fold(16, i32::wrapping_add) >> 5
        });
        let [z, y, x, offset] = constraints.each_ref().map(|part| part[at]);
        let miss = offset + along([z, y, x], mean);
        from_fn::<_, 3, _>(|axis| {
            mean[axis]
                - ([z, y, x][axis].wrapping_mul(miss).wrapping_add(1 << (SLOPE_BITS - 1))
                    >> SLOPE_BITS)
        })
    };
    from_fn(|axis| Grid::from_fn(flow[0].dims(), |at| relaxed(at)[axis]))
}
