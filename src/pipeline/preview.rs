//! The coarsest view of the whole volume, which the file keeps in one piece.

use ndarray::{ArrayView5, s};

use super::cut::{level_extent, steps};
use crate::volume::{Extent, Layout};
use crate::{Error, Result, Sample};

/// A preview has at most one sample in this many.
const REDUCTION: usize = 1 << 13;
const FINEST_LEVEL: u32 = 5;
/// Keeps a level's step within 32 bits on every device.
pub const COARSEST_LEVEL: u32 = 30;

/// Every `2^level`-th sample along z, y and x.
pub struct Preview {
    pub level: u32,
    pub extent: Extent,
    /// In the array's order.
    samples: Vec<u8>,
}

impl Preview {
    /// Room for one. `None` where one brick's first segment already is the coarsest view, or
    /// where frames are too small to need one.
    pub fn blank(layout: &Layout, bricks: usize) -> Option<Self> {
        let frame = |level| level_extent(layout.extent(), level)[1..4].iter().product::<usize>();
        let fits = |&level: &u32| bricks > 1 && frame(level) <= frame(0) / REDUCTION;
        let level = (FINEST_LEVEL..=COARSEST_LEVEL).find(fits)?;
        let extent = level_extent(layout.extent(), level);
        let bytes = extent.iter().product::<usize>() * layout.sample_type().size();
        Some(Self { level, extent, samples: vec![0; bytes] })
    }

    /// Takes its samples from a slab of whole rows that begins at `origin`.
    pub fn add<T: Sample>(&mut self, slab: &ArrayView5<'_, T>, origin: Extent) {
        let (first, step) = (level_extent(origin, self.level), steps(self.level)[1]);
        let [z, y] = [1, 2].map(|axis| (first[axis] * step - origin[axis]).min(slab.shape()[axis]));
        let [_, depth, height, width, channels] = self.extent;
        let lattice = slab.slice(s![.., z..;step, y..;step, ..;step, ..]);
        for ((t, z, y, x, channel), sample) in lattice.indexed_iter() {
            let row = ((first[0] + t) * depth + first[1] + z) * height + first[2] + y;
            let start = ((row * width + x) * channels + channel) * size_of::<T>();
            self.samples[start..][..size_of::<T>()].copy_from_slice(bytemuck::bytes_of(sample));
        }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        [&[self.level as u8], &self.samples[..]].concat()
    }

    pub fn from_bytes(bytes: &[u8], layout: &Layout) -> Result<Self> {
        let wrong = || Error::damaged("the preview does not fit the volume");
        let (&level, samples) = bytes.split_first().ok_or_else(wrong)?;
        let level = Some(level.into()).filter(|level| (1..=COARSEST_LEVEL).contains(level));
        let level = level.ok_or_else(wrong)?;
        let extent = level_extent(layout.extent(), level);
        if samples.len() != extent.iter().product::<usize>() * layout.sample_type().size() {
            return Err(wrong());
        }
        Ok(Self { level, extent, samples: samples.to_vec() })
    }

    /// The samples channel after channel, as a stored brick has them.
    pub fn as_stored(&self) -> Vec<u8> {
        let size = self.samples.len() / self.extent.iter().product::<usize>();
        let channel = |first| self.samples.chunks(size).skip(first).step_by(self.extent[4]);
        (0..self.extent[4]).flat_map(channel).flatten().copied().collect()
    }
}
