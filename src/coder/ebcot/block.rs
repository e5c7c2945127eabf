//! How bands are cut into code-blocks, and the order of a block's passes.

use std::array::from_fn;

use super::contexts::Orientation;
use crate::coder::CodeBlock;
use crate::volume::{Dims, Subband, positions};

/// A pass runs down columns of this many rows, stripe after stripe.
pub const STRIPE: usize = 4;

impl CodeBlock {
    pub(super) fn default_for(places: &[Subband]) -> Self {
        if places.iter().any(|place| place.origin[0] + place.dims[0] >= STRIPE) {
            Self::VOLUME
        } else {
            Self::IMAGE
        }
    }

    /// The blocks of each band in turn, in raster order.
    pub(crate) fn places(self, bands: &[Subband]) -> impl Iterator<Item = Place> {
        bands.iter().enumerate().flat_map(move |(band, subband)| {
            positions(from_fn(|axis| subband.dims[axis].div_ceil(self.dims()[axis]))).map(
                move |at| {
                    let origin: Dims = from_fn(|axis| at[axis] * self.dims()[axis]);
                    let dims =
                        from_fn(|axis| self.dims()[axis].min(subband.dims[axis] - origin[axis]));
                    Place { band, origin, dims, orientation: Orientation::of(subband) }
                },
            )
        })
    }
}

/// One code-block's box in its band.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub band: usize,
    pub origin: Dims,
    pub dims: Dims,
    pub orientation: Orientation,
}

impl Place {
    pub fn in_band(&self, at: Dims) -> Dims {
        from_fn(|axis| self.origin[axis] + at[axis])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    Significance,
    Refinement,
    CleanUp,
}

/// The highest bit plane has only a clean-up pass.
pub fn pass_count(planes: u32) -> usize {
    (3 * planes as usize).saturating_sub(2)
}

/// Each pass with its bit plane.
pub fn passes(planes: u32) -> impl Iterator<Item = (u32, Pass)> {
    let of_plane =
        |plane| [Pass::Significance, Pass::Refinement, Pass::CleanUp].map(|pass| (plane, pass));
    (0..planes).rev().flat_map(of_plane).skip(2)
}

/// A decoder keeps each magnitude in the middle of what its bits so far allow. This takes in the
/// bit of `plane`, for a magnitude that has the middle of the plane above, or else is zero.
#[inline(always)]
pub fn with_bit(magnitude: u32, plane: u32, bit: u32) -> u32 {
    magnitude & !(1 << plane) | bit << plane | 1 << plane >> 1
}
