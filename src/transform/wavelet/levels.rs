//! The levels of a brick's plane, and what is left without the finest of them.

use std::array::from_fn;

use super::{Filter, Level, regions, subbands};
use crate::Result;
use crate::primitive::BitReader;
use crate::transform::PlaneShape;
use crate::transform::whiten::Whitening;
use crate::volume::Dims;

/// Bricks are aligned for this many levels in the slice, and for `MOST_Z_LEVELS` across slices.
pub const LEVELS: usize = 5;
pub const MOST_Z_LEVELS: usize = 2;

/// `count` levels of one filter. The first `z_levels` of them also part the slices.
pub fn uniform(filter: Filter, count: usize, z_levels: usize) -> Vec<Level> {
    let level = |index| Level { along_z: (index < z_levels).then_some(filter), in_plane: filter };
    (0..count).map(level).collect()
}

pub fn z_levels(levels: &[Level]) -> usize {
    levels.iter().filter(|level| level.along_z.is_some()).count()
}

pub fn read_z_levels(bits: &mut BitReader<'_>) -> Result<usize> {
    bits.count(MOST_Z_LEVELS, "the number of levels along z")
}

/// The weights of every band.
pub fn read_whitening(bits: &mut BitReader<'_>, levels: &[Level]) -> Result<Vec<Whitening>> {
    subbands([1; 3], levels).iter().map(|_| Whitening::read(bits)).collect()
}

pub fn without_finest(levels: &[Level], skipped: usize) -> &[Level] {
    &levels[skipped.min(levels.len())..]
}

/// `gain` is what one level multiplies a constant line by.
pub fn shape(levels: &[Level], whole: Dims, skipped: usize, gain: f64) -> PlaneShape {
    let (finer, levels) = levels.split_at(skipped.min(levels.len()));
    let sizes = regions(whole, finer);
    let lifts = |axis: usize| {
        finer.iter().zip(&sizes).filter(move |(level, _)| level.filters()[axis].is_some())
    };
    // A line of one word is not lifted.
    let lifted = (0..3).flat_map(|axis| lifts(axis).filter(move |own| own.1[axis] > 1));
    let scale = lifted.fold(f64::from(PlaneShape::UNSCALED), |scale, _| scale / gain);
    let dims = sizes[finer.len()];
    PlaneShape {
        dims,
        bands: subbands(dims, levels),
        shifts: from_fn(|axis| lifts(axis).count() as u32),
        frame_depths: None,
        scale: scale.round() as i32,
    }
}
