//! Compresses a file without loading its samples.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::SystemTime;

use super::model::Image;
use crate::format::container::read_range;
use crate::geometry::Geometry;
use crate::io::archive::body::{as_io, from_io};
use crate::io::archive::plain;
use crate::io::tiles::{Budget, Spool};
use crate::stream::{Reader, Region, Source};
use crate::{AnyArray, Axis, Encoder, Error, Result, SampleType};

/// How much of the original is read at once to check a stream.
const COMPARED_BYTES: u64 = 4 << 20;

/// An image or volume whose samples stay in their files. Unless it is a TIFF that has to be
/// unpacked, it compresses to the same bytes as the [`Image`] of those files.
pub struct LargeImage {
    pub(crate) outline: Image,
    /// Little-endian and in raster order.
    pub(crate) samples: Box<dyn Source>,
    modified: Vec<Option<SystemTime>>,
    /// Where samples that are slow to read can be kept for a second pass.
    spooling: Option<Budget>,
}

impl std::fmt::Debug for LargeImage {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("LargeImage").field("outline", &self.outline).finish_non_exhaustive()
    }
}

// It is only ever read from, so a panic leaves it as it was.
impl std::panic::UnwindSafe for LargeImage {}
impl std::panic::RefUnwindSafe for LargeImage {}

fn modified(image: &Image) -> Vec<Option<SystemTime>> {
    image.source_paths().iter().map(|path| path.metadata().ok()?.modified().ok()).collect()
}

impl LargeImage {
    pub(crate) fn new(outline: Image, samples: Box<dyn Source>) -> Self {
        Self { modified: modified(&outline), outline, samples, spooling: None }
    }

    pub(crate) fn spooling(self, spooling: Option<Budget>) -> Self {
        Self { spooling, ..self }
    }

    pub(crate) fn read_samples(&self) -> Result<AnyArray> {
        let mut samples = AnyArray::zeroed(&self.outline.layout()?)?;
        self.samples.read_at(0, samples.bytes_mut())?;
        self.check_unchanged().map(|()| samples)
    }

    pub(crate) fn load(self) -> Result<Image> {
        self.read_samples().map(|samples| self.outline.holding(samples))
    }

    pub(crate) fn check_unchanged(&self) -> Result<()> {
        match modified(&self.outline) == self.modified {
            true => Ok(()),
            false => Err(io::Error::other("the source changed while it was being read").into()),
        }
    }

    /// Compresses it with its headers, as [`Encoder::compress_source`] does.
    pub fn compress_to(&self, encoder: Encoder, out: impl Write + Send) -> Result<u64> {
        let layout = self.outline.layout()?;
        let encoder = self.outline.configure(encoder)?;
        let spooling = self.spooling.as_ref().filter(|_| encoder.reads_twice(layout.sample_type()));
        let spool = spooling.map(|budget| Spool::new(&*self.samples, budget));
        let samples = spool.as_ref().map_or(&*self.samples, |own| own);
        let size = encoder.compress_source(samples, layout.shape(), layout.sample_type(), out)?;
        self.check_unchanged().map(|()| size)
    }

    /// Decodes a stream that was made from it, and checks the samples against the mode's bound.
    pub fn verify(&self, reader: &Reader) -> Result<()> {
        let (info, layout) = (reader.info(), self.outline.layout()?);
        if info.header().layout != layout {
            let (stored, given) = (info.shape().to_vec(), layout.shape().to_vec());
            return Err(Error::ShapeMismatch { stored, given });
        }
        let bound = info.max_error().filter(|_| !info.mode().is_lossless());
        let comparison =
            Comparison { original: &*self.samples, position: 0, kind: info.sample_type(), bound };
        reader.read_to(&Region::whole(0), comparison).map_err(from_io)
    }

    /// As [`Image::strip_metadata`].
    pub fn strip_metadata(&mut self) {
        self.outline.strip_metadata();
    }

    /// As [`Image::with_axes`].
    pub fn with_axes(self, axes: impl IntoIterator<Item = Axis>) -> Result<Self> {
        Ok(Self { outline: self.outline.with_axes(axes)?, ..self })
    }

    /// As [`Image::is_exact`].
    pub fn is_exact(&self) -> bool {
        self.outline.is_exact()
    }

    /// Where the samples lie, and what their values stand for.
    pub fn geometry(&self) -> &Geometry {
        self.outline.geometry()
    }

    /// As [`Image::notes`].
    pub fn notes(&self) -> Vec<String> {
        self.outline.notes()
    }

    /// The size of the samples.
    pub fn raw_bytes(&self) -> u64 {
        self.samples.size()
    }

    /// That of the samples, slowest axis first.
    pub fn shape(&self) -> &[usize] {
        self.outline.shape()
    }

    /// That of the samples.
    pub fn sample_type(&self) -> SampleType {
        self.outline.samples().sample_type()
    }

    /// As [`Image::axes`].
    pub fn axes(&self) -> Vec<Axis> {
        self.outline.axes()
    }

    /// As [`Image::source_paths`].
    pub fn source_paths(&self) -> &[PathBuf] {
        self.outline.source_paths()
    }

    /// As [`Image::source_bytes`].
    pub fn source_bytes(&self) -> u64 {
        self.outline.source_bytes()
    }
}

/// Takes decoded samples, and fails at the first that is not within `bound` of its original.
struct Comparison<'a> {
    original: &'a dyn Source,
    position: u64,
    kind: SampleType,
    bound: Option<f64>,
}

impl Write for Comparison<'_> {
    fn write(&mut self, decoded: &[u8]) -> io::Result<usize> {
        let range = self.position..self.position + COMPARED_BYTES.min(decoded.len() as u64);
        let original = read_range(self.original, range).map_err(as_io)?;
        let is_near = |(one, other): (&[u8], &[u8])| {
            let error = || (plain::value(one, self.kind) - plain::value(other, self.kind)).abs();
            one == other || self.bound.is_some_and(|bound| error() <= bound)
        };
        let mut pairs = original.chunks(self.kind.size()).zip(decoded.chunks(self.kind.size()));
        if !decoded.starts_with(&original) && !pairs.all(is_near) {
            return Err(io::Error::other("its samples differ from the original"));
        }
        self.position += original.len() as u64;
        Ok(original.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
