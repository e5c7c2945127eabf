//! Decodes regions of a stream that stays where it is.

use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use ndarray::ArrayD;

use super::fetch::Stream;
use super::frames::through_bricks;
use super::recent::Recent;
use super::region::level_shape;
use super::{FileSource, Region, Source};
use crate::base::Limits;
use crate::base::threads::overlapped;
use crate::codec::slabs::slab_bytes;
use crate::engine::decode_with_insets;
use crate::format::container::Directory;
use crate::volume::{AnyViewMut5, Brick, Layout, SampleBuffer, Window, zeroed};
use crate::{AnyArray, Decoder, Info, Result, Sample};

/// Decodes any [`Region`] of a stream, and reads only the bytes that it needs.
///
/// Threads can share a reader. Clones share the source and the index, and the frames of a series that were
/// decoded along with those asked for, in up to a quarter of the decoder's [memory](Decoder::memory).
#[derive(Clone)]
pub struct Reader {
    pub(crate) stream: Arc<Stream>,
    pub(crate) decoder: Decoder,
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
    /// Opens a stream in at most three reads, which include its preview. An edited one may take four.
    pub fn new(source: impl Source + 'static) -> Result<Self> {
        Self::with_decoder(source, Decoder::new())
    }

    /// As [`new`](Self::new) and then [`decoder`](Self::decoder), but the decoder's
    /// [limits](Decoder::limit) hold for the opening too.
    pub fn with_decoder(source: impl Source + 'static, decoder: Decoder) -> Result<Self> {
        let directory = Directory::read(&source, &decoder.settings.limits)?;
        Self::with_directory(directory, Box::new(source), decoder)
    }

    /// Opens the file at `path`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::new(FileSource::open(path)?)
    }

    /// Opens a damaged or truncated stream by checking all of it. Its header must be intact.
    /// The [`missing_bricks`](Self::missing_bricks) decode as zeros.
    pub fn salvage(source: impl Source + 'static) -> Result<Self> {
        Self::salvage_with_decoder(source, Decoder::new())
    }

    /// [`salvage`](Self::salvage) within the limits of `decoder`, which then does the decoding.
    pub fn salvage_with_decoder(source: impl Source + 'static, decoder: Decoder) -> Result<Self> {
        let directory = Directory::salvage(&source, &decoder.settings.limits)?;
        Self::with_directory(directory, Box::new(source), decoder)
    }

    pub(crate) fn with_directory(
        directory: Directory,
        source: Box<dyn Source>,
        decoder: Decoder,
    ) -> Result<Self> {
        Ok(Self { stream: Arc::new(Stream::new(source, directory)?), decoder })
    }

    /// Decodes with the device, threads, memory, limits, progress and cancellation of `decoder`.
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
        self.stream.layout().check_type(T::TYPE)?;
        let mut array = zeroed::<T>(self.region_layout(region)?.shape())?;
        self.read_region(
            region,
            bytemuck::cast_slice_mut(array.as_slice_mut().unwrap_or_default()),
        )?;
        Ok(array)
    }

    /// Decodes a region into a new array of the stored type.
    pub fn read_any(&self, region: &Region) -> Result<AnyArray> {
        let mut array = AnyArray::zeroed(&self.region_layout(region)?)?;
        self.read_region(region, array.bytes_mut())?;
        Ok(array)
    }

    /// Reads the bytes of a region, to be decoded on a GPU. This is the part that waits for the
    /// source, and any thread can do it.
    #[cfg(feature = "gpu")]
    pub fn fetch(&self, region: &Region) -> Result<super::Fetched> {
        self.fetch_window(region.window(self.stream.layout())?, &Recent::default())
    }

    #[cfg(feature = "gpu")]
    pub(crate) fn fetch_window(&self, window: Window, recent: &Recent) -> Result<super::Fetched> {
        let tiling = self.stream.tiling(window);
        self.stream.fetch(&tiling, tiling.parts(), recent)
    }

    pub(crate) fn region_layout(&self, region: &Region) -> Result<Layout> {
        let whole = self.stream.layout();
        let shape: Vec<_> = region.ranges(whole)?.iter().map(Range::len).collect();
        let layout = whole.reshaped(&shape)?;
        layout.check(self.limits()).and(layout.check_addressable()).map(|()| layout)
    }

    pub(crate) fn limits(&self) -> &Limits {
        &self.decoder.settings.limits
    }

    #[cfg(feature = "io")]
    pub(crate) fn threads(&self) -> usize {
        self.decoder.settings.threads
    }

    pub(crate) fn memory(&self) -> u64 {
        self.decoder.settings.slab_memory()
    }

    pub(crate) fn read_region(&self, region: &Region, out: &mut [u8]) -> Result<()> {
        let report = &mut self.decoder.settings.reporter(&self.region_layout(region)?);
        self.read_keeping_frames(region.window(self.stream.layout())?, out, report)
    }

    #[cfg(feature = "unstable-viewer")]
    pub(crate) fn samples(&self, window: &Window) -> Result<SampleBuffer> {
        let mut samples = SampleBuffer::default();
        self.read_into(window, &mut samples).map(|()| samples)
    }

    #[cfg(feature = "unstable-viewer")]
    pub(crate) fn read_into(&self, window: &Window, samples: &mut SampleBuffer) -> Result<()> {
        let out = samples.resize(self.info().sample_type(), window.extent().iter().product());
        self.read_keeping_frames(window.clone(), out, &mut |_| {})
    }

    fn read_keeping_frames(
        &self,
        window: Window,
        out: &mut [u8],
        report: &mut (dyn FnMut(&Brick) + Send),
    ) -> Result<()> {
        let kind = self.info().sample_type();
        let (most, frames) = ((self.memory() / 4) as usize, self.stream.layout().extent()[0]);
        let count = |own: &Window| own.extent().iter().product::<usize>();
        let wider = through_bricks(&window, self.info().brick_shape()[0], frames);
        let Some(wider) = wider.filter(|own| count(own) * kind.size() <= most) else {
            return self.read_window(window, out, report);
        };
        let kept = self.stream.frames.get(&wider, most, || {
            let mut samples = SampleBuffer::default();
            self.read_window(wider.clone(), samples.resize(kind, count(&wider)), &mut |_| {})
                .map(|()| samples)
        })?;
        let skipped = (window.ranges[0][0].start - wider.ranges[0][0].start)
            * (out.len() / window.extent()[0]);
        out.copy_from_slice(&kept.as_slice().bytes()[skipped..][..out.len()]);
        report(&Brick { number: 0, origin: [0; 5], extent: window.extent() });
        Ok(())
    }

    /// Fetches the next bricks while those before them are decoded. `out` is in raster order,
    /// and aligned for the samples.
    pub(crate) fn read_window(
        &self,
        window: Window,
        out: &mut [u8],
        report: &mut (dyn FnMut(&Brick) + Send),
    ) -> Result<()> {
        let out = AnyViewMut5::raster(self.info().sample_type(), window.extent(), out);
        let tiling = self.stream.tiling(window);
        let (parts, most) = (tiling.parts(), slab_bytes(self.memory()) as u64 / 4);
        let mut bytes = 0u64;
        let rounds = Vec::from_iter(parts.chunk_by(|part, _| {
            bytes = bytes.saturating_add(self.stream.brick_bytes(&part.brick));
            bytes < most || std::mem::take(&mut bytes) == 0
        }));
        let mut views = tiling.window.split(tiling.brick, out).into_iter();
        let fetch = |parts: &[_]| self.stream.fetch(&tiling, parts.to_vec(), &Recent::default());
        overlapped(rounds.into_iter(), fetch, |fetched| {
            let outs = &mut Vec::from_iter(views.by_ref().take(fetched.parts.len()));
            let (settings, coding) = (&self.decoder.settings, self.stream.coding);
            let (device, workers) = (&settings.device, settings.workers(outs.len())?);
            let parts = (&fetched.parts[..], &fetched.insets[..]);
            decode_with_insets(
                device,
                workers,
                coding,
                parts,
                outs,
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
