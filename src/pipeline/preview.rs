//! The coarsest view of the whole volume, which the file keeps in one piece.

use ndarray::{ArrayView5, s};

use crate::Sample;

/// A preview has at most one sample in this many.
const REDUCTION: usize = 1 << 13;
const FINEST_LEVEL: u8 = 5;

/// The level, then every `2^level`-th sample along z, y and x. `None` where one brick's first
/// segment already is the coarsest view, or where frames are too small to need one.
pub fn build<T: Sample>(volume: &ArrayView5<'_, T>, bricks: usize) -> Option<Vec<u8>> {
    let space = &volume.shape()[1..4];
    let budget = space.iter().product::<usize>() / REDUCTION;
    if bricks == 1 || budget == 0 {
        return None;
    }
    let samples = |level: u8| space.iter().map(|side| side.div_ceil(1 << level)).product::<usize>();
    let level = (FINEST_LEVEL..).find(|&level| samples(level) <= budget)?;
    let step = 1isize << level;
    let lattice = volume.slice(s![.., ..;step, ..;step, ..;step, ..]);
    Some([level].into_iter().chain(lattice.iter().flat_map(bytemuck::bytes_of).copied()).collect())
}
