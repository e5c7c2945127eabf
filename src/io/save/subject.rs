//! What is to be saved: an image, and where its samples come from.

use std::io::Write;
use std::sync::OnceLock;

use crate::Result;
use crate::io::archive::body::copy;
use crate::io::archive::plain::{self, is_large};
use crate::io::image::{Image, LargeImage};
use crate::io::tiles::Budget;
use crate::stream::{Reader, Region};
use crate::volume::COARSEST_LEVEL;

/// From here on, reusing a few slabs is faster than touching memory for every sample.
const WORTH_STREAMING: u64 = 8 << 20;

#[derive(Clone, Copy)]
pub enum Feed<'a> {
    /// The image has them.
    Memory,
    Region(&'a Reader, &'a Region),
    Files(&'a LargeImage),
}

pub struct Subject<'a> {
    /// An outline, unless it is in memory.
    pub image: &'a Image,
    feed: Feed<'a>,
    raw_bytes: u64,
    pub budget: Budget,
    loaded: OnceLock<Image>,
}

impl<'a> Subject<'a> {
    pub fn new(image: &'a Image, feed: Feed<'a>, budget: Budget) -> Self {
        let raw_bytes =
            (image.shape().iter().product::<usize>() * image.samples().sample_type().size()) as u64;
        Self { image, feed, raw_bytes, budget, loaded: OnceLock::new() }
    }

    pub fn in_memory(image: &'a Image) -> Self {
        Self::new(image, Feed::Memory, Budget::default())
    }

    /// Whether its samples are too many to load.
    pub fn must_stream(&self) -> bool {
        !matches!(self.feed, Feed::Memory) && is_large(self.raw_bytes, self.budget.memory)
    }

    pub fn should_stream(&self) -> bool {
        self.must_stream()
            || !matches!(self.feed, Feed::Memory) && self.raw_bytes >= WORTH_STREAMING
    }

    /// What the user should know if it has been loaded.
    pub fn note(&self) -> Option<String> {
        let note = "this output cannot be written slab by slab, so all of it was in memory";
        (self.must_stream() && self.loaded.get().is_some()).then(|| note.into())
    }

    /// The image with its samples.
    pub fn whole(&self) -> Result<&Image> {
        let samples = match (self.feed, self.loaded.get()) {
            (Feed::Memory, _) => return Ok(self.image),
            (_, Some(loaded)) => return Ok(loaded),
            (Feed::Region(reader, region), None) => reader.read_any(region)?,
            (Feed::Files(large), None) => large.read_samples()?,
        };
        Ok(self.loaded.get_or_init(|| self.image.clone().holding(samples)))
    }

    /// Writes the samples in raster order.
    pub fn write(&self, out: &mut dyn Write) -> Result<()> {
        match self.feed {
            Feed::Region(reader, region) if self.should_stream() => reader.read_to(region, out),
            Feed::Files(large) => copy(&*large.samples, WORTH_STREAMING as usize, out)
                .and_then(|()| large.check_unchanged()),
            _ => Ok(out.write_all(plain::bytes(self.whole()?.samples()))?),
        }
    }

    /// Where its stream has what is so many levels coarser; `None` if that lies on another grid.
    pub fn coarser(&self, levels: u32) -> Option<(&Reader, Region)> {
        let Feed::Region(reader, region) = self.feed else { return None };
        let (ranges, axes) =
            (region.ranges(&reader.info().header().layout).ok()?, reader.info().axes());
        let step = 1usize << levels;
        let reduced = ranges.into_iter().zip(axes).map(|(range, axis)| match axis.is_spatial() {
            true => range
                .start
                .is_multiple_of(step)
                .then(|| range.start / step..range.end.div_ceil(step)),
            false => Some(range),
        });
        let level = Some(region.level() + levels).filter(|&level| level <= COARSEST_LEVEL)?;
        Some((reader, Region::new(level, reduced.collect::<Option<Vec<_>>>()?)))
    }
}
