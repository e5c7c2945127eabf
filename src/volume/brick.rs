//! A box of a volume that is coded by itself.

use super::{Dims, Extent};

pub const MOST_FILM_FRAMES: usize = 16;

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

    /// Whether it has a few frames, which are transformed one by one. More count as the slices of one.
    pub fn is_film(&self) -> bool {
        (2..=MOST_FILM_FRAMES).contains(&self.extent[0])
    }

    /// The size of what is transformed in space.
    pub fn frame_dims(&self) -> Dims {
        if self.is_film() { [self.extent[1], self.extent[2], self.extent[3]] } else { self.dims() }
    }

    /// The smallest box that holds both.
    #[cfg(feature = "io")]
    pub fn around(&self, other: &Self) -> Self {
        let origin: Extent = std::array::from_fn(|axis| self.origin[axis].min(other.origin[axis]));
        let end = |own: &Self, axis: usize| own.origin[axis] + own.extent[axis];
        let extent =
            std::array::from_fn(|axis| end(self, axis).max(end(other, axis)) - origin[axis]);
        Self { origin, extent, ..*self }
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
