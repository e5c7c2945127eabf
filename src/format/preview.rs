//! The coarsest view of the whole volume, which the file keeps in one piece.

use std::array::from_fn;

#[cfg(any(feature = "gpu", feature = "io"))]
use crate::volume::Brick;
#[cfg(feature = "gpu")]
use crate::volume::{AnySlice, Patch};
use crate::volume::{
    AnyView5, COARSEST_LEVEL, Extent, Layout, level_extent, level_steps, positions,
};
use crate::{Error, Result};

/// A preview has at most one sample in this many.
const REDUCTION: usize = 1 << 13;
const FINEST_LEVEL: u32 = 5;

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
    pub fn add(&mut self, slab: &AnyView5<'_>, origin: Extent) {
        let (first, steps) = (level_extent(origin, self.level), level_steps(self.level));
        let end = level_extent(from_fn(|axis| origin[axis] + slab.extent()[axis]), self.level);
        let ([_, depth, height, width, channels], size) = (self.extent, slab.sample_type().size());
        for rows in positions(from_fn(|axis| end[axis] - first[axis])) {
            let [t, z, y] = from_fn(|axis| first[axis] + rows[axis]);
            let row = &mut self.samples[((t * depth + z) * height + y) * width * channels * size..];
            for (index, sample) in row.chunks_exact_mut(size).take(width * channels).enumerate() {
                let at = [t, z, y, index / channels, index % channels];
                sample.copy_from_slice(
                    slab.sample(from_fn(|axis| at[axis] * steps[axis] - origin[axis])),
                );
            }
        }
    }

    /// Takes its samples from a box of the volume, which begins at `corner` in `samples`.
    #[cfg(feature = "io")]
    pub fn add_box(&mut self, own: &Brick, samples: &AnyView5<'_>, corner: Extent) {
        let ([first, extent], steps) = (self.place_of(own), level_steps(self.level));
        for index in ndarray::indices(extent) {
            let (within, size): (Extent, _) = (index.into(), samples.sample_type().size());
            let at: Extent = from_fn(|axis| first[axis] + within[axis]);
            let start = size * (0..5).fold(0, |index, axis| index * self.extent[axis] + at[axis]);
            let sample = samples
                .sample(from_fn(|axis| corner[axis] + at[axis] * steps[axis] - own.origin[axis]));
            self.samples[start..][..size].copy_from_slice(sample);
        }
    }

    /// The box of its samples that lie in a brick.
    #[cfg(any(feature = "gpu", feature = "io"))]
    fn place_of(&self, brick: &Brick) -> [Extent; 2] {
        let first = level_extent(brick.origin, self.level);
        let end = level_extent(from_fn(|axis| brick.origin[axis] + brick.extent[axis]), self.level);
        [first, from_fn(|axis| end[axis] - first[axis])]
    }

    /// Its samples among those of a brick, which lie channel after channel. There may be none.
    #[cfg(feature = "gpu")]
    pub fn patch_of(&self, brick: &Brick) -> Patch {
        let ([first, extent], steps) = (self.place_of(brick), level_steps(self.level));
        let [_, depth, height, width, _] = brick.extent;
        let strides = [depth * height * width, height * width, width, 1, brick.channel_samples()];
        let start = |axis: usize| (first[axis] * steps[axis] - brick.origin[axis]) * strides[axis];
        Patch {
            first: (0..5).map(start).sum(),
            extent,
            strides: from_fn(|axis| strides[axis] * steps[axis]),
        }
    }

    /// Takes the samples of [`patch_of`](Self::patch_of).
    #[cfg(feature = "gpu")]
    pub fn add_patch(&mut self, brick: &Brick, samples: AnySlice<'_>) {
        let ([first, extent], size) = (self.place_of(brick), samples.sample_type().size());
        for (mut index, sample) in samples.bytes().chunks(size).enumerate() {
            let (mut at, mut stride) = (0, size);
            for axis in (0..5).rev() {
                at += (first[axis] + index % extent[axis]) * stride;
                (index, stride) = (index / extent[axis], stride * self.extent[axis]);
            }
            self.samples[at..][..size].copy_from_slice(sample);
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
        if samples.len()
            != crate::volume::saturating_product(&extent)
                .saturating_mul(layout.sample_type().size())
        {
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
