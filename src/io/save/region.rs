//! Writes a region of a stream to a file, slab by slab where the format allows.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use super::convert::Conversion;
use super::losses::conversion_notes;
use super::restore::{restorable, unmarked_loss};
use super::sidecars::Sidecars;
use super::whole::{is_gzipped, save};
use crate::io::archive::kept::{KeptFile, Piece};
use crate::io::archive::plain::{self, is_large, swap_bytes};
use crate::io::formats::{Format, Writing};
use crate::io::image::Image;
use crate::io::output::{OutputFile, gzip_if};
use crate::stream::{Reader, Region};
use crate::{Error, Result};

/// From here on, reusing a few slabs is faster than touching memory for every sample.
const WORTH_STREAMING: u64 = 8 << 20;

/// Decodes a region and writes it as [`save`] does, with the spacing and origin of that region.
/// All of level 0 restores the source's files.
///
/// Raw, `.npy`, NIfTI, TIFF, NRRD and MetaImage files are written within the memory of the reader's
/// decoder. Where that cannot be done, one of the returned notes says so.
pub fn save_region(
    reader: &Reader,
    region: &Region,
    path: impl AsRef<Path>,
    replace: bool,
) -> Result<Vec<String>> {
    let (path, layout) = (path.as_ref(), reader.region_layout(region)?);
    let mut notes = Vec::new();
    let must_stream = is_large(layout.raw_bytes(), reader.memory());
    if must_stream || layout.raw_bytes() >= WORTH_STREAMING {
        let outline = Image::outline(layout)?.describing(reader, region)?;
        if let Some(notes) = stream(&outline, reader, region, path, replace)? {
            return Ok(notes);
        }
    }
    if must_stream {
        notes.push("this output cannot be written slab by slab, so all of it was in memory".into());
    }
    notes.extend(save(&Image::read_region(reader, region)?, path, replace)?);
    Ok(notes)
}

/// `None` if the output does not have its samples in raster order in one file.
fn stream(
    outline: &Image,
    reader: &Reader,
    region: &Region,
    path: &Path,
    replace: bool,
) -> Result<Option<Vec<String>>> {
    let Ok(format) = Format::from_path(path) else { return Ok(None) };
    let (description, is_gzipped) = (format.description(), is_gzipped(format, path));
    let (Writing::Attached(_) | Writing::Whole { stream: Some(_), .. }) = description.writing
    else {
        return Ok(None);
    };
    let samples = |out: &mut dyn Write| reader.read_to(region, out);
    let mut out = OutputFile::create(path, replace)?;
    let sidecars = Sidecars::prepare(outline, format, path, replace)?;
    let original = restorable(outline, format).filter(|original| !original.is_folder);
    let notes = if let Some([file]) = original.map(|original| &*original.files) {
        let swap =
            plain::raster_swap(file.pieces.iter().map(|piece| &piece.run), &outline.layout()?);
        let Some(swap) = swap else { return Ok(None) };
        gzip_if(is_gzipped, &mut out, |out| restore(outline, file, swap, out, samples))?;
        Vec::from_iter(unmarked_loss(outline))
    } else {
        let (notes, conversion) =
            (conversion_notes(outline, format), Conversion::plan(outline, description, &samples)?);
        let outline = conversion.as_ref().map_or(outline, |own| &own.outline);
        let samples = |out: &mut dyn Write| match &conversion {
            Some(conversion) => conversion.write(&samples, out),
            None => samples(out),
        };
        match &description.writing {
            Writing::Attached(parts) if (parts.is_raster)(outline)? => {
                gzip_if(is_gzipped, &mut out, |out| {
                    out.write_all(&(parts.header)(outline, None)?)?;
                    samples(out)
                })?
            }
            Writing::Whole { stream: Some(stream), .. } if !is_gzipped => {
                stream(outline, &mut out, &samples)?
            }
            _ => return Ok(None),
        }
        notes
    };
    out.commit()?;
    sidecars.commit().map(|()| Some(notes))
}

fn restore(
    outline: &Image,
    file: &KeptFile,
    swap: usize,
    out: &mut dyn Write,
    samples: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let (pieces, sample_size) = (file.pieces.iter(), outline.samples().sample_type().size());
    let checksum = crc32fast::Hasher::new();
    let mut restorer = Restorer { out, pieces, left: 0, sample_size, swap, checksum };
    samples(&mut restorer)?;
    restorer.emit(&file.tail)?;
    if outline.lossy_ratio.is_none() && restorer.checksum.finalize() != file.checksum {
        return Err(Error::damaged("a restored file differs from its source"));
    }
    Ok(())
}

/// Takes whole samples, and puts the kept bytes between them.
struct Restorer<'a> {
    out: &'a mut dyn Write,
    pieces: std::slice::Iter<'a, Piece>,
    /// The bytes that the current piece still takes.
    left: usize,
    sample_size: usize,
    swap: usize,
    checksum: crc32fast::Hasher,
}

impl Restorer<'_> {
    fn emit(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.checksum.update(bytes);
        self.out.write_all(bytes)
    }
}

impl Write for Restorer<'_> {
    fn write(&mut self, samples: &[u8]) -> io::Result<usize> {
        /// Stays in cache between the swap, the checksum and the write.
        const MOST_BYTES: usize = 1 << 20;
        if self.left == 0
            && let Some(piece) = self.pieces.next()
        {
            self.emit(&piece.before)?;
            self.left = piece.run.sample_count() * self.sample_size;
        }
        let mut own = Cow::from(&samples[..samples.len().min(self.left).min(MOST_BYTES)]);
        if self.swap > 1 {
            swap_bytes(own.to_mut(), self.swap);
        }
        self.emit(&own)?;
        self.left -= own.len();
        Ok(own.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
