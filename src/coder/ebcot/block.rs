//! How bands are cut into code-blocks, and the order of a block's passes.

use std::array::from_fn;
use std::fmt;
use std::str::FromStr;

use super::contexts::Orientation;
use crate::volume::{Dims, positions};
use crate::wavelet::Subband;
use crate::{Error, Result};

/// A pass runs down columns of this many rows, stripe after stripe.
pub const STRIPE: usize = 4;

/// The size of the code-blocks of [`Coder::Ebcot`](crate::Coder::Ebcot).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodeBlock(Dims);

impl CodeBlock {
    pub(crate) const IMAGE: Self = Self([1, 64, 64]);
    const VOLUME: Self = Self([16, 16, 16]);

    /// Each side is a power of two up to 1,024, the height and width are at least 4, and the
    /// block has at most 2^18 coefficients.
    pub fn new(depth: usize, height: usize, width: usize) -> Result<Self> {
        let sides = [depth, height, width];
        let is_valid = sides.iter().all(|side| side.is_power_of_two() && *side <= 1 << 10)
            && height.min(width) >= STRIPE
            && depth * height * width <= 1 << 18;
        is_valid.then_some(Self(sides)).ok_or_else(|| {
            Error::InvalidSetting(format!(
                "a code-block of {} needs sides that are powers of two up to 1024, at least 4x4 in a slice, and at most 2^18 coefficients",
                Self(sides)
            ))
        })
    }

    pub(crate) fn dims(self) -> Dims {
        self.0
    }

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
            positions(from_fn(|axis| subband.dims[axis].div_ceil(self.0[axis]))).map(move |at| {
                let origin: Dims = from_fn(|axis| at[axis] * self.0[axis]);
                let dims = from_fn(|axis| self.0[axis].min(subband.dims[axis] - origin[axis]));
                Place { band, origin, dims, orientation: Orientation::of(subband) }
            })
        })
    }
}

impl fmt::Display for CodeBlock {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}x{}x{}", self.0[0], self.0[1], self.0[2])
    }
}

/// Accepts `16x16x16`, slowest axis first, and `64x64`.
impl FromStr for CodeBlock {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let sides: Option<Vec<usize>> =
            text.split(['x', 'X', '×', ',']).map(|side| side.trim().parse().ok()).collect();
        match sides.as_deref() {
            Some(&[height, width]) => Self::new(1, height, width),
            Some(&[depth, height, width]) => Self::new(depth, height, width),
            _ => {
                Err(Error::InvalidSetting(format!("{text:?} is not a size like 16x16x16 or 64x64")))
            }
        }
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
