//! A box of a volume that is coded by itself.

use super::{Dims, Extent};

/// One brick's place in the volume.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Brick {
    pub number: usize,
    pub origin: Extent,
    pub extent: Extent,
}

impl Brick {
    /// The size of one channel, with the frames stacked along z.
    pub fn dims(&self) -> Dims {
        let [frames, depth, height, width, _] = self.extent;
        [frames * depth, height, width]
    }

    pub fn channels(&self) -> usize {
        self.extent[4]
    }

    pub fn channel_samples(&self) -> usize {
        self.dims().iter().product()
    }

    pub fn samples(&self) -> usize {
        self.extent.iter().product()
    }
}
