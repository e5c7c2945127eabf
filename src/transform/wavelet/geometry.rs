//! Where the subbands of a multi-level transform lie.

use std::array::from_fn;

use super::Filter;
use crate::volume::{Dims, Grid, Subband, Word};

/// One level of the transform. It lifts along z, then y, then x.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level {
    /// `None` leaves the slices apart.
    pub along_z: Option<Filter>,
    pub in_plane: Filter,
}

impl Level {
    /// The filters along z, y and x.
    pub fn filters(&self) -> [Option<Filter>; 3] {
        [self.along_z, Some(self.in_plane), Some(self.in_plane)]
    }

    pub fn low_dims(&self, dims: Dims) -> Dims {
        let filters = self.filters();
        from_fn(|axis| if filters[axis].is_some() { dims[axis].div_ceil(2) } else { dims[axis] })
    }

    /// The low band and the 3 or 7 detail bands. Bits 2, 1 and 0 of a band's position in the
    /// list say whether it is high-pass along z, y and x.
    pub fn split(&self, dims: Dims) -> impl Iterator<Item = (Dims, Dims)> + use<> {
        let low = self.low_dims(dims);
        (0..self.band_count()).map(move |band| {
            let is_high = |axis: usize| band >> (2 - axis) & 1 == 1;
            let origin = from_fn(|axis| if is_high(axis) { low[axis] } else { 0 });
            (origin, from_fn(|axis| if is_high(axis) { dims[axis] - low[axis] } else { low[axis] }))
        })
    }

    /// With the low band.
    pub fn band_count(&self) -> usize {
        if self.along_z.is_some() { 8 } else { 4 }
    }
}

/// The size of the region that each level transforms, and last that of the low band.
pub fn regions(dims: Dims, levels: &[Level]) -> Vec<Dims> {
    let mut regions = vec![dims];
    for level in levels {
        regions.push(level.low_dims(regions[regions.len() - 1]));
    }
    regions
}

/// The low band, then the details from the coarsest level to the finest.
pub fn subbands(dims: Dims, levels: &[Level]) -> Vec<Subband> {
    let regions = regions(dims, levels);
    let mut bands = vec![Subband { origin: [0; 3], dims: regions[levels.len()], resolution: 0 }];
    for (index, level) in levels.iter().enumerate().rev() {
        let resolution = levels.len() - index;
        let details = level.split(regions[index]).skip(1);
        bands.extend(details.map(|(origin, dims)| Subband { origin, dims, resolution }));
    }
    bands
}

/// The size of the region that a low band and one level's details were split from.
pub fn joined_dims<W: Word>(low: Dims, details: &[Grid<W>]) -> Dims {
    let high = |band: usize, axis: usize| details.get(band - 1).map_or(0, |band| band.dims()[axis]);
    [low[0] + high(4, 0), low[1] + high(2, 1), low[2] + high(1, 2)]
}

/// The size of the plane that `bands` were split from.
pub fn plane_dims<W: Word>(bands: &[Grid<W>], levels: &[Level]) -> Dims {
    let (mut dims, mut rest) = (bands[0].dims(), &bands[1..]);
    for level in levels.iter().rev() {
        let (details, finer) = rest.split_at(level.band_count() - 1);
        (dims, rest) = (joined_dims(dims, details), finer);
    }
    dims
}

/// The stage, with its levels from the finest on.
pub struct Lifting<'a>(pub &'a [Level]);
