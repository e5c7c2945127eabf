//! Compresses a file without loading its samples.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::time::SystemTime;

use super::archive::kept::{KeptFile, Original, Piece};
use super::archive::plain::{self, is_large, swap_bytes};
use super::archive::source::{GZIP_MAGIC, SourceFile, beginning};
use super::formats::{Format, LargeFile, raw};
use super::image::{Contents, Image};
use crate::base::Limits;
use crate::base::sort::sort_by_key;
use crate::format::container::read_range;
use crate::geometry::Geometry;
use crate::stream::{FileSource, Reader, Region, Source};
use crate::{Axis, Encoder, Error, Result, SampleType};

const CHUNK_BYTES: u64 = 1 << 20;

/// An image or volume whose samples stay in their file. Unless it is a TIFF that has to be
/// unpacked, it compresses to the same bytes as the [`Image`] of that file.
#[derive(Debug)]
pub struct LargeImage {
    outline: Image,
    samples: Samples,
    modified: Option<SystemTime>,
}

/// The samples of a file, little-endian and with nothing between them.
#[derive(Debug)]
struct Samples {
    file: FileSource,
    /// Where each stretch of them begins among the samples' bytes, and in the file.
    stretches: Vec<[u64; 2]>,
    size: u64,
    swap: usize,
}

impl LargeImage {
    /// Opens a NIfTI, `.npy` or TIFF file whose samples are too many to load within `memory`.
    ///
    /// It returns `None` for a smaller file, and for one whose samples cannot be read in raster
    /// order, such as a Fortran-order array. [`read`](crate::io::read) takes those. A gzipped file
    /// or a compressed, tiled or planar TIFF is unpacked into an unnamed file in the folder
    /// `scratch`; such a TIFF comes back with one plain strip to a page.
    pub fn open(path: impl AsRef<Path>, memory: u64, scratch: &Path) -> Result<Option<Self>> {
        Self::open_within(path.as_ref(), memory, scratch, &Limits::default())
    }

    pub(super) fn open_within(
        path: &Path,
        memory: u64,
        scratch: &Path,
        limits: &Limits,
    ) -> Result<Option<Self>> {
        if !path.is_file() {
            return Ok(None);
        }
        let (file, head) = (FileSource::open(path)?, beginning(path)?);
        let (size_on_disk, is_large) = (file.size(), &|bytes| is_large(bytes, memory));
        let is_gzipped = read_range(&file, 0..file.size().min(3))? == GZIP_MAGIC;
        let Some((_, reading)) = Format::of_content(&head) else { return Ok(None) };
        let mut large = LargeFile { file, is_large, scratch, limits };
        let head = SourceFile { was_gzipped: is_gzipped, ..SourceFile::new(path, head) };
        // Whatever is wrong with a file, loading it will say.
        let found = (reading.locate)(&mut large, head)?;
        let Some(contents) = found.filter(|own| is_large(own.layout.raw_bytes())) else {
            return Ok(None);
        };
        contents.layout.check(limits)?;
        let file = if is_gzipped { gunzip(path, scratch)? } else { large.file };
        let image = Self::of_contents(contents, file, memory)?;
        Ok(image.map(|own| Self { outline: own.outline.read_from(path, size_on_disk), ..own }))
    }

    /// Opens little-endian samples with no header, or returns `None` if they fit within `memory`.
    pub fn open_raw(
        path: impl AsRef<Path>,
        shape: &[usize],
        sample_type: SampleType,
        memory: u64,
    ) -> Result<Option<Self>> {
        Self::open_raw_within(path.as_ref(), shape, sample_type, memory, &Limits::default())
    }

    pub(super) fn open_raw_within(
        path: &Path,
        shape: &[usize],
        sample_type: SampleType,
        memory: u64,
        limits: &Limits,
    ) -> Result<Option<Self>> {
        let layout = raw::layout(shape, sample_type, limits)?;
        if !is_large(layout.raw_bytes(), memory) || !path.is_file() {
            return Ok(None);
        }
        let file = FileSource::open(path)?;
        let (size, modified) = (file.size(), file.modified());
        raw::check_size(&layout, size)?;
        let mut outline = Image::outline(layout)?.read_from(path, size);
        outline.format = Some(Format::Raw.extension().into());
        Ok(Some(Self {
            outline,
            samples: Samples { file, stretches: vec![[0, 0]], size, swap: 1 },
            modified,
        }))
    }

    fn of_contents(contents: Contents, file: FileSource, memory: u64) -> Result<Option<Self>> {
        let modified = file.modified();
        let Contents { format, layout, axes, geometry, mut files, notes, .. } = contents;
        let SourceFile { mut runs, was_gzipped, .. } = files.remove(0);
        sort_by_key(&mut runs, |run| run.0);
        let (sample_type, size) = (layout.sample_type(), layout.raw_bytes());
        let Some(swap) = plain::raster_swap(runs.iter().map(|run| &run.1), &layout) else {
            return Ok(None);
        };
        if is_large(file.size().saturating_sub(size), memory) {
            return Ok(None);
        }
        let (mut pieces, mut stretches, mut end) = (Vec::new(), Vec::new(), 0);
        for (offset, run) in runs {
            let (offset, length) =
                (offset as u64, (run.sample_count() * sample_type.size()) as u64);
            let found = file.size().saturating_sub(offset);
            if found < length {
                return Err(plain::too_short(length, found as usize));
            }
            if offset < end {
                return Ok(None);
            }
            stretches.push([(run.first * sample_type.size()) as u64, offset]);
            pieces.push(Piece {
                before: read_range(&file, end..offset)?,
                run,
                residue: Vec::new(),
            });
            end = offset + length;
        }
        let (tail, checksum) = (read_range(&file, end..file.size())?, checksum(&file)?);
        let kept = KeptFile { name: Vec::new(), was_gzipped, checksum, pieces, tail };
        let mut outline = Image::outline(layout)?;
        outline.original = Some(Original { is_folder: false, files: vec![kept] });
        (outline.format, outline.geometry, outline.notes) = (Some(format.into()), geometry, notes);
        outline.set_axes(axes);
        Ok(Some(Self { outline, samples: Samples { file, stretches, size, swap }, modified }))
    }

    /// Compresses it with its headers, as [`Encoder::compress_source`] does.
    pub fn compress_to(&self, encoder: Encoder, out: impl Write + Send) -> Result<u64> {
        let layout = self.outline.layout()?;
        let encoder = self.outline.configure(encoder)?;
        let size =
            encoder.compress_source(&self.samples, layout.shape(), layout.sample_type(), out)?;
        if self.samples.file.modified() != self.modified {
            return Err(io::Error::other("the source changed while it was being read").into());
        }
        Ok(size)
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
            Comparison { original: &self.samples, position: 0, kind: info.sample_type(), bound };
        reader.read_to(&Region::whole(0), comparison)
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
        self.samples.size
    }
}

impl Source for Samples {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, mut position: u64, out: &mut [u8]) -> Result<()> {
        let mut rest = &mut *out;
        while !rest.is_empty() {
            let next = self.stretches.partition_point(|stretch| stretch[0] <= position);
            let [start, offset] = self.stretches[next - 1];
            let end = self.stretches.get(next).map_or(u64::MAX, |stretch| stretch[0]);
            let (own, later) = rest.split_at_mut((end - position).min(rest.len() as u64) as usize);
            self.file.read_at(offset + position - start, own)?;
            (position, rest) = (position + own.len() as u64, later);
        }
        swap_bytes(out, self.swap);
        Ok(())
    }
}

/// Takes decoded samples, and fails at the first that is not within `bound` of its original.
struct Comparison<'a> {
    original: &'a Samples,
    position: u64,
    kind: SampleType,
    bound: Option<f64>,
}

impl Write for Comparison<'_> {
    fn write(&mut self, decoded: &[u8]) -> io::Result<usize> {
        let range = self.position..self.position + CHUNK_BYTES.min(decoded.len() as u64);
        let original = read_range(self.original, range).map_err(io::Error::other)?;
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

fn gunzip(path: &Path, scratch: &Path) -> Result<FileSource> {
    let mut gzip = flate2::read::MultiGzDecoder::new(File::open(path)?);
    let (mut plain, mut chunk) = (tempfile::tempfile_in(scratch)?, vec![0; CHUNK_BYTES as usize]);
    loop {
        match gzip.read(&mut chunk).map_err(|error| Error::damaged(format!("gzip: {error}")))? {
            0 => return FileSource::new(plain),
            length => plain.write_all(&chunk[..length])?,
        }
    }
}

fn checksum(file: &FileSource) -> Result<u32> {
    let mut checksum = crc32fast::Hasher::new();
    for start in (0..file.size()).step_by(CHUNK_BYTES as usize) {
        checksum.update(&read_range(file, start..file.size().min(start + CHUNK_BYTES))?);
    }
    Ok(checksum.finalize())
}
