//! What a transform tells the format and the engines.

use super::Stages;
use crate::Result;
use crate::primitive::{BitReader, BitWriter};
use crate::volume::{Dims, Subband, Word};

/// Below, `whole` is the size of a plane, and `skipped` how many of its finest resolutions a
/// decoder leaves out. A transform that has fewer leaves out as many as it can.
pub trait PlaneTransform: Sized {
    /// `variant` counts among its ids in the table.
    fn read(variant: usize, bits: &mut BitReader<'_>, whole: Dims) -> Result<Self>;

    fn variant(&self) -> usize {
        0
    }

    /// All that follows its id.
    fn write(&self, bits: &mut BitWriter);

    fn stages<W: Word>(&self, whole: Dims, skipped: usize) -> Stages<'_, W>;

    fn shape(&self, whole: Dims, _skipped: usize) -> PlaneShape {
        PlaneShape::unsplit(whole)
    }

    /// The coder gives a chunk for each.
    fn resolutions(&self) -> usize {
        1
    }

    /// Whether its coarse resolutions have fewer slices.
    fn reduces_z(&self) -> bool {
        false
    }

    /// Whether the words of its coarse resolutions are means, and not the plane's own.
    fn averages(&self) -> bool {
        false
    }

    /// Whether a coarse level needs all its resolutions, although it has several.
    fn needs_all(&self) -> bool {
        false
    }

    /// How many it parts the plane into, if it does.
    fn frames(&self) -> Option<usize> {
        None
    }

    fn needs_wide_words(&self) -> bool {
        false
    }

    /// With one, the plane has corrections that keep every word within it.
    fn tolerance(&self) -> Option<u32> {
        None
    }

    /// For a coder that truncates.
    fn slope(&self) -> Option<u32> {
        None
    }
}

/// A plane without its skipped resolutions.
pub struct PlaneShape {
    pub dims: Dims,
    /// What the coder is given.
    pub bands: Vec<Subband>,
    /// How often z, y and x have been halved.
    pub shifts: [u32; 3],
    /// If the slices of each frame have been halved apart, how many it had and has.
    pub frame_depths: Option<[usize; 2]>,
    /// Undoes the gain of the skipped resolutions, in fixed point.
    pub scale: i32,
}

impl PlaneShape {
    /// Must match `SCALE_BITS` in wgsl/transform/prepare/inverse.wgsl.
    const SCALE_BITS: u32 = 30;
    pub const UNSCALED: i32 = 1 << Self::SCALE_BITS;

    pub fn unsplit(dims: Dims) -> Self {
        Self {
            dims,
            bands: vec![Subband::whole(dims)],
            shifts: [0; 3],
            frame_depths: None,
            scale: Self::UNSCALED,
        }
    }

    /// The slice that stands for one of the whole plane.
    pub fn slice(&self, z: usize) -> usize {
        let [whole, own] = self.frame_depths.unwrap_or([usize::MAX; 2]);
        z / whole * own + ((z % whole) >> self.shifts[0])
    }

    #[inline(always)]
    pub fn rescale(&self, word: i32) -> i32 {
        let half = 1 << (Self::SCALE_BITS - 1);
        ((i64::from(word) * i64::from(self.scale) + half) >> Self::SCALE_BITS) as i32
    }
}
