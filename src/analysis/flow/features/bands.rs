//! The order in which a field is read, so that its bricks are decoded about once.
//!
//! A column of boxes is walked along z, and each box is kept until the next is done. A box thus gives the feature up to
//! its last sample but one. Along y and x it reads two samples of the column before instead.

use std::array::from_fn;
use std::ops::Range;

use crate::analysis::flow::field::Ranges;

pub struct Band {
    pub read: Ranges,
    pub wanted: Ranges,
}

/// The sides of boxes of whole bricks that have at most `most` positions, unless one brick has more. They grow along
/// z only up to `enough`.
pub fn sides(size: [usize; 4], brick: [usize; 4], [enough, most]: [usize; 2]) -> [usize; 4] {
    let mut sides = brick;
    for (axis, limit) in [(3, most), (2, most), (1, enough.min(most))] {
        sides[axis] =
            size[axis].min(sides[axis] * (limit / sides.iter().product::<usize>()).max(1));
        if sides[axis] < size[axis] {
            break;
        }
    }
    sides
}

pub fn bands(size: [usize; 4], sides: [usize; 4]) -> impl Iterator<Item = Band> {
    let counts: [usize; 4] = from_fn(|axis| size[axis].div_ceil(sides[axis]));
    ndarray::indices([counts[0], counts[2], counts[3], counts[1]]).into_iter().map(
        move |(t, y, x, z)| {
            let own: Ranges = from_fn(|axis| {
                let start = [t, z, y, x][axis] * sides[axis];
                start..size[axis].min(start + sides[axis])
            });
            let shifted = |axis: usize| -> Range<usize> {
                own[axis].start.saturating_sub(1)
                    ..own[axis].end - usize::from(own[axis].end < size[axis])
            };
            let widened = |axis: usize| own[axis].start.saturating_sub(2)..own[axis].end;
            Band {
                read: [own[0].clone(), own[1].clone(), widened(2), widened(3)],
                wanted: [own[0].clone(), shifted(1), shifted(2), shifted(3)],
            }
        },
    )
}
