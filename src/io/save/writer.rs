//! The public ways to save.

use std::path::{Path, PathBuf};

use super::convert::Conversion;
use super::files::{is_detached, is_gzipped, save_to, write_single};
use super::subject::{Feed, Subject};
use crate::io::archive::body::from_io;
use crate::io::formats::{Format, ZarrCodec, save_jpeg2000_slices};
use crate::io::image::{Image, LargeImage};
use crate::io::name::folder_of;
use crate::io::output::OutputFile;
use crate::io::tiles::Budget;
use crate::stream::{Reader, Region};
use crate::{Encoder, Error, Mode, Result};

/// Writes `image` as one file in `format`, and commits it. [`save`] also writes folders and
/// headers with separate data files.
pub fn write(image: &Image, format: Format, out: OutputFile) -> Result<()> {
    if is_detached(format) {
        let extension = format.extension();
        return Err(Error::InvalidSetting(format!(".{extension} takes two files; use io::save")));
    }
    write_single(&Subject::in_memory(image), format, is_gzipped(format, Path::new("")), out)
        .map(drop)
}

/// Writes `image` to `path`, in the format that its extension names, or in the source's format if
/// it has none. An image that was read from a folder is restored as one, unless `path` names a
/// format and neither is a folder nor ends in a slash.
///
/// Existing files are an error unless `replace` is true, and so is a file that the image was read from,
/// unless `path` is the first of those. After an error nothing has changed.
/// Returns what the user should know about the result.
pub fn save(image: &Image, path: impl AsRef<Path>, replace: bool) -> Result<Vec<String>> {
    FileWriter::new().replace(replace).save(image, path)
}

/// Writes standard JPEG 2000, by the extension of `path`: Part 1 as a `.j2k` codestream or a `.jp2`
/// file, and HTJ2K as `.jhc` or `.jph`. Samples must be integers of up to 16 bits.
///
/// A volume becomes a file for each slice, `NAME_0000.j2k` and so on, which appear together or not
/// at all. Each meets `mode` alone, with the value range of the whole image, and is lossless if
/// nothing less will do. Returns the paths of the files; [`conversion_notes`](super::conversion_notes)
/// says what they lack.
pub fn save_jpeg2000(
    image: &Image,
    path: impl AsRef<Path>,
    mode: Mode,
    replace: bool,
) -> Result<Vec<PathBuf>> {
    save_jpeg2000_with(image, path, &Encoder::new().mode(mode), replace)
}

/// [`save_jpeg2000`] with the mode, device, threads, instruction set, progress and cancellation of
/// `encoder`. Only HTJ2K is coded on a GPU.
pub fn save_jpeg2000_with(
    image: &Image,
    path: impl AsRef<Path>,
    encoder: &Encoder,
    replace: bool,
) -> Result<Vec<PathBuf>> {
    let converted = Conversion::whole(image, Format::Jp2.description())?;
    save_jpeg2000_slices(converted.as_ref().unwrap_or(image), path.as_ref(), encoder, replace)
}

/// Decodes a region and writes it as [`save`] does, with the spacing and origin of that region.
/// All of level 0 restores the source's files.
///
/// Files are written within the memory of the reader's decoder. Where that cannot be done, one of the
/// returned notes says so.
pub fn save_region(
    reader: &Reader,
    region: &Region,
    path: impl AsRef<Path>,
    replace: bool,
) -> Result<Vec<String>> {
    FileWriter::new().replace(replace).threads(reader.threads()).save_region(reader, region, path)
}

/// Saves with settings of its own.
///
/// ```
/// use voxwave::io::{self, FileWriter, ZarrCodec};
///
/// let (scan, folder) = (io::read("data/S0_10slices.nii.gz")?, tempfile::tempdir()?);
/// let path = folder.path().join("scan.ome.zarr");
/// FileWriter::new().zarr_codec(ZarrCodec::Voxwave).save(&scan, &path)?;
/// assert_eq!(io::read(&path)?.samples(), scan.samples());
/// # Ok::<(), voxwave::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct FileWriter {
    replaces: bool,
    threads: usize,
    zarr_codec: ZarrCodec,
}

impl FileWriter {
    /// A writer with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether existing files are replaced. By default they are an error.
    #[must_use]
    pub fn replace(mut self, replaces: bool) -> Self {
        self.replaces = replaces;
        self
    }

    /// The most CPU threads that compress chunks. The default, 0, means one for each core.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// The codec of new Zarr arrays.
    #[must_use]
    pub fn zarr_codec(mut self, codec: ZarrCodec) -> Self {
        self.zarr_codec = codec;
        self
    }

    /// As [`save`].
    pub fn save(&self, image: &Image, path: impl AsRef<Path>) -> Result<Vec<String>> {
        self.save_from(image, Feed::Memory, Budget::default().memory, path.as_ref())
    }

    /// As [`save_region`].
    pub fn save_region(
        &self,
        reader: &Reader,
        region: &Region,
        path: impl AsRef<Path>,
    ) -> Result<Vec<String>> {
        let outline = Image::outline(reader.region_layout(region)?)?.describing(reader, region)?;
        self.save_from(&outline, Feed::Region(reader, region), reader.memory(), path.as_ref())
    }

    /// As [`save`], within about `memory` bytes where the format allows.
    pub fn save_large(
        &self,
        image: &LargeImage,
        memory: u64,
        path: impl AsRef<Path>,
    ) -> Result<Vec<String>> {
        self.save_from(&image.outline, Feed::Files(image), memory, path.as_ref())
    }

    fn save_from(
        &self,
        image: &Image,
        feed: Feed<'_>,
        memory: u64,
        path: &Path,
    ) -> Result<Vec<String>> {
        let budget = Budget {
            threads: self.threads,
            memory,
            scratch: folder_of(path).into(),
            ..Budget::default()
        };
        let subject = Subject::new(image, feed, budget);
        let notes = save_to(&subject, path, self.replaces, self.zarr_codec).map_err(from_io)?;
        Ok(subject.note().into_iter().chain(notes).collect())
    }
}
