//! Motion compensation as docs/format.md defines it.

use super::overlap::{Overlap, WEIGHT_BITS};
use crate::transform::motion::interpolate::{blend, in_phases, word_between};
use crate::transform::motion::{FULL_WEIGHT, Motion, Shift};
use crate::volume::{Dims, Grid};

pub fn apply(target: &mut Grid<i32>, source: &Grid<i32>, motion: &Motion, subtracts: bool) {
    for at in target.positions() {
        let amount = moved(source, motion, at, 0, [0; 3]);
        target[at] =
            target[at].wrapping_add(if subtracts { amount.wrapping_neg() } else { amount });
    }
}

/// Blends along the axes from `axis` on. `block` is settled for those before.
fn moved(source: &Grid<i32>, motion: &Motion, at: Dims, axis: usize, block: [isize; 3]) -> i32 {
    if axis == 3 {
        let Shift { vector, weight } = motion.shifts[motion.blocks.index([0; 3], block)];
        let word = word_between(source, at, in_phases(vector));
        let fraction = ((word & (FULL_WEIGHT - 1)) * weight + FULL_WEIGHT / 2) >> WEIGHT_BITS;
        return ((word >> WEIGHT_BITS) * weight).wrapping_add(fraction);
    }
    let Overlap { earlier_block, share, bits } = Overlap::at(at[axis], motion.blocks.side[axis]);
    let side = |later: isize| {
        let mut block = block;
        block[axis] = earlier_block + later;
        moved(source, motion, at, axis + 1, block)
    };
    if share == 0 { side(0) } else { blend([0, 1].map(side), share, bits) }
}
