//! The parts of a transformed plane, as transforms and coders both know them.

use super::{Dims, Grid, GridPool, Word};

/// A band's box in a plane transformed in place, low halves first. It may be empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subband {
    pub origin: Dims,
    pub dims: Dims,
    /// 0 for the low band, 1 for the coarsest details, and so on.
    pub resolution: usize,
}

impl Subband {
    /// All of a plane that is not split.
    pub fn whole(dims: Dims) -> Self {
        Self { origin: [0; 3], dims, resolution: 0 }
    }
}

/// Grids for a decoder to fill. Bands of one level share a pitch.
pub fn take_bands<W: Word>(bands: &[Subband], pool: &mut GridPool<W>) -> Vec<Grid<W>> {
    let widest = |band: &Subband| band.dims[2].max(band.origin[2]);
    bands.iter().map(|band| pool.take_as_wide_as(band.dims, widest(band))).collect()
}

/// How many resolutions these bands make up. A coder gives a chunk for each.
pub fn resolution_count(places: &[Subband]) -> usize {
    places.iter().map(|place| place.resolution + 1).max().unwrap_or(0)
}
