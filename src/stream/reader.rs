//! Decodes regions of a stream that stays where it is.

use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use ndarray::{ArrayD, ArrayViewMut5};

use super::fetch::Stream;
use super::recent::Recent;
use super::region::level_shape;
use super::{FileSource, Region, Source};
use crate::container::Directory;
use crate::pipeline::cut::Window;
use crate::pipeline::parts::{Part, decode_parts};
use crate::pipeline::slabs::{DEFAULT_MEMORY, overlapped, slab_bytes};
use crate::volume::{AnyViewMut, Brick, Layout, zeroed};
use crate::{AnyArray, Decoder, Error, Info, Result, Sample};

/// Decodes any [`Region`] of a stream, and reads only the bytes that it needs.
///
/// Threads can share a reader. Clones share the source and the index.
#[derive(Clone)]
pub struct Reader {
    pub(super) stream: Arc<Stream>,
    pub(super) decoder: Decoder,
}

/// A brick that [`Reader::salvage`] did not find intact.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MissingBrick {
    /// Its number in the file.
    pub number: usize,
    /// Its samples along time, z, y, x and channel. Several time axes count as one.
    pub ranges: [Range<usize>; 5],
}

impl Reader {
    /// Opens a stream in at most three reads, which include its preview.
    pub fn new(source: impl Source + 'static) -> Result<Self> {
        Self::with_directory(Directory::read(&source)?, Box::new(source))
    }

    /// Opens the file at `path`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::new(FileSource::open(path)?)
    }

    /// Opens a damaged or truncated stream by checking all of it. Its header must be intact.
    /// The [`missing_bricks`](Self::missing_bricks) decode as zeros.
    pub fn salvage(source: impl Source + 'static) -> Result<Self> {
        Self::with_directory(Directory::salvage(&source)?, Box::new(source))
    }

    fn with_directory(directory: Directory, source: Box<dyn Source>) -> Result<Self> {
        Ok(Self { stream: Arc::new(Stream::new(source, directory)?), decoder: Decoder::new() })
    }

    /// Decodes with the device, threads, memory, progress and cancellation of `decoder`.
    #[must_use]
    pub fn decoder(mut self, decoder: Decoder) -> Self {
        self.decoder = decoder;
        self
    }

    /// What the stream holds.
    pub fn info(&self) -> &Info {
        &self.stream.info
    }

    /// The bricks that a salvaged stream lacks, in order.
    pub fn missing_bricks(&self) -> impl Iterator<Item = MissingBrick> {
        let missing = |brick: &Brick| !self.stream.index.contains_key(&brick.number);
        self.info().header().grid.bricks().filter(missing).map(
            |Brick { number, origin, extent }| {
                let ranges = std::array::from_fn(|axis| origin[axis]..origin[axis] + extent[axis]);
                MissingBrick { number, ranges }
            },
        )
    }

    /// The length of each axis at `level`.
    pub fn level_shape(&self, level: u32) -> Result<Vec<usize>> {
        level_shape(self.stream.layout(), level)
    }

    /// The finest level that needs no further read, if the stream has a preview.
    pub fn preview_level(&self) -> Option<u32> {
        self.stream.preview.as_ref().map(|(preview, _)| preview.level)
    }

    /// Decodes a region into a new array. `T` must be the stored type.
    pub fn read<T: Sample>(&self, region: &Region) -> Result<ArrayD<T>> {
        let stored = self.info().sample_type();
        if stored != T::TYPE {
            return Err(Error::SampleTypeMismatch { stored, requested: T::TYPE });
        }
        let layout = self.region_layout(region)?;
        let (mut array, window) = (zeroed(layout.shape())?, region.window(self.stream.layout())?);
        self.read_erased(window, &layout, T::erase_mut(array.view_mut()))?;
        Ok(array)
    }

    /// Decodes a region into a new array of the stored type.
    pub fn read_any(&self, region: &Region) -> Result<AnyArray> {
        with_sample_type!(self.info().sample_type(), T => self.read::<T>(region).map(AnyArray::from))
    }

    /// Reads the bytes of a region, to be decoded on a GPU. This is the part that waits for the
    /// source, and any thread can do it.
    #[cfg(feature = "gpu")]
    pub fn fetch(&self, region: &Region) -> Result<super::Fetched> {
        self.fetch_with(region, &Recent::default())
    }

    #[cfg(feature = "gpu")]
    pub(super) fn fetch_with(&self, region: &Region, recent: &Recent) -> Result<super::Fetched> {
        let tiling = self.stream.tiling(region.window(self.stream.layout())?);
        self.stream.fetch(&tiling, tiling.cuts(), recent)
    }

    pub(crate) fn region_layout(&self, region: &Region) -> Result<Layout> {
        let whole = self.stream.layout();
        let shape: Vec<_> = region.ranges(whole)?.iter().map(Range::len).collect();
        Layout::new(&shape, whole.has_channels(), whole.sample_type())
    }

    pub(crate) fn memory(&self) -> u64 {
        self.decoder.settings.memory.unwrap_or(DEFAULT_MEMORY)
    }

    #[inline(never)]
    fn read_erased(&self, window: Window, layout: &Layout, out: AnyViewMut<'_>) -> Result<()> {
        let mut report = self.decoder.settings.reporter(layout);
        with_array!(AnyViewMut: out, view => self.read_window(window, view.into_slice().unwrap_or_default(), &mut report))
    }

    /// Fetches the next bricks while those before them are decoded. `out` is in raster order.
    pub(super) fn read_window<T: Sample>(
        &self,
        window: Window,
        out: &mut [T],
        report: &mut (dyn FnMut(&Brick) + Send),
    ) -> Result<()> {
        let out = ArrayViewMut5::from_shape(window.extent(), out);
        let out = out.map_err(|error| Error::InvalidShape(error.to_string()))?;
        let tiling = self.stream.tiling(window);
        let (cuts, most) = (tiling.cuts(), slab_bytes(self.memory()) as u64 / 4);
        let mut bytes = 0u64;
        let rounds = Vec::from_iter(cuts.chunk_by(|cut, _| {
            bytes = bytes.saturating_add(self.stream.brick_bytes(cut));
            bytes < most || std::mem::take(&mut bytes) == 0
        }));
        let mut views = tiling.window.split(tiling.brick, out).into_iter();
        let fetch = |cuts: &[_]| self.stream.fetch(&tiling, cuts.to_vec(), &Recent::default());
        overlapped(rounds.into_iter(), fetch, |fetched| {
            let parts = (fetched.cuts.iter().enumerate()).map(|(index, &cut)| Part {
                index,
                cut,
                out: views.next(),
            });
            let (settings, coding) = (&self.decoder.settings, self.stream.coding);
            decode_parts(
                settings,
                coding,
                parts.collect(),
                &|index, _| fetched.record(index),
                report,
            )
        })
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Reader");
        fields.field("shape", &self.info().shape()).finish_non_exhaustive()
    }
}
