//! Resolution levels: level K has every `2^K`-th sample along z, y and x.

use std::array::from_fn;

use super::Extent;

/// Keeps a level's step within 32 bits on every device.
pub const COARSEST_LEVEL: u32 = 30;

/// The distance between the samples of a level along t, z, y, x and channel.
pub fn level_steps(level: u32) -> Extent {
    [1, 1 << level, 1 << level, 1 << level, 1]
}

pub fn level_extent(volume: Extent, level: u32) -> Extent {
    from_fn(|axis| volume[axis].div_ceil(level_steps(level)[axis]))
}
