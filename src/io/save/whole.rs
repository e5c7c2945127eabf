//! Chooses between restoring the source's files and writing new ones.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::convert::Conversion;
use super::losses::conversion_notes;
use super::restore::{Restorer, restorable, restore_folder, unmarked_loss};
use super::sidecars::Sidecars;
use crate::io::formats::{Detached, Format, Writing, save_jpeg2000_slices};
use crate::io::image::Image;
use crate::io::name;
use crate::io::output::{OutputFile, Staging, gzip_if, spare};
use crate::{Encoder, Error, Mode, Result};

/// Writes `image` as one file in `format`, and commits it. [`save`] also writes folders and
/// headers with separate data files.
pub fn write(image: &Image, format: Format, out: OutputFile) -> Result<()> {
    if is_detached(format) {
        let extension = format.extension();
        return Err(Error::InvalidSetting(format!(".{extension} takes two files; use io::save")));
    }
    write_single(image, format, is_gzipped(format, Path::new("")), out).map(drop)
}

/// Writes `image` to `path`, in the format that its extension names, or in the source's format if
/// it has none. An image that was read from a folder is restored as one, unless `path` names a
/// format and neither is a folder nor ends in a slash.
///
/// Existing files are an error unless `replace` is true, and so is a file that the image was read from,
/// unless `path` is the first of those. After an error nothing has changed.
/// Returns what the user should know about the result.
pub fn save(image: &Image, path: impl AsRef<Path>, replace: bool) -> Result<Vec<String>> {
    save_to(image, path.as_ref(), replace)
}

/// Writes standard JPEG 2000, by the extension of `path`: Part 1 as a `.j2k` codestream or a `.jp2`
/// file, and HTJ2K as `.jhc` or `.jph`. Samples must be integers of up to 16 bits.
///
/// A volume becomes a file for each slice, `NAME_0000.j2k` and so on, which appear together or not
/// at all. Each meets `mode` alone, with the value range of the whole image, and is lossless if
/// nothing less will do. Returns the paths of the files; [`conversion_notes`] says what they lack.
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

/// Whether it is one, or is meant to be.
pub fn is_folder(path: &Path) -> bool {
    path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator)
}

fn save_to(image: &Image, path: &Path, replace: bool) -> Result<Vec<String>> {
    let named = Format::from_path(path);
    let is_folder = is_folder(path);
    if let Some(original) = &image.original
        && original.files.iter().all(|file| !file.name.is_empty())
        && (is_folder || (original.is_folder && named.is_err()))
    {
        return restore_folder(image, original, Staging::new(path, replace)?);
    }
    if is_folder {
        return Err(Error::InvalidSetting(
            "the stream keeps no file names; name a file to write".into(),
        ));
    }
    let format = match Format::of_source(image) {
        Some(format) if path.extension().is_none() && !is_detached(format) => format,
        _ => named?,
    };
    let sources = image.source_paths();
    let is_in_place = sources.first().is_some_and(|first| name::is_same_file(first, path));
    let spared = if is_in_place { &[] } else { sources };
    spare(spared, path)?;
    let sidecars = Sidecars::prepare(image, format, path, replace)?;
    let notes = match &format.description().writing {
        Writing::Detached(detached) => {
            let staging = Staging::new(name::folder_of(path), replace)?.sparing(spared);
            write_detached(image, format, detached, path, staging)?
        }
        Writing::Slices { save, .. } => {
            let converted = Conversion::whole(image, format.description())?;
            let count = save(converted.as_ref().unwrap_or(image), path, replace)?;
            let numbered = (count > 1).then(|| format!("written as {count} numbered files"));
            conversion_notes(image, format).into_iter().chain(numbered).collect()
        }
        _ => write_single(
            image,
            format,
            is_gzipped(format, path),
            OutputFile::create(path, replace)?,
        )?,
    };
    sidecars.commit().map(|()| notes)
}

fn is_detached(format: Format) -> bool {
    matches!(format.description().writing, Writing::Detached(_))
}

pub fn is_gzipped(format: Format, path: &Path) -> bool {
    format.extension().ends_with(".gz") || name::has_extension(path, "gz")
}

fn write_single(
    image: &Image,
    format: Format,
    is_gzipped: bool,
    mut out: OutputFile,
) -> Result<Vec<String>> {
    let mut notes = Vec::new();
    if let Some([file]) = restorable(image, format).map(|original| &*original.files) {
        Restorer::new(image).write(file, is_gzipped, &mut out)?;
        notes.extend(unmarked_loss(image));
    } else {
        notes = conversion_notes(image, format);
        gzip_if(is_gzipped, &mut out, |out| new_file(image, format, out))?;
    }
    out.commit().map(|()| notes)
}

/// One file that owes nothing to those that the image was read from.
pub fn new_file(image: &Image, format: Format, out: &mut dyn Write) -> Result<()> {
    let converted = Conversion::whole(image, format.description())?;
    let image = converted.as_ref().unwrap_or(image);
    match &format.description().writing {
        Writing::Whole { write, .. } | Writing::Slices { write, .. } => write(image, out),
        Writing::Attached(parts) | Writing::Detached(Detached { parts, .. }) => {
            out.write_all(&(parts.header)(image, None)?)?;
            (parts.samples)(image, out)
        }
    }
}

fn write_detached(
    image: &Image,
    format: Format,
    Detached { parts, names, header_names_data }: &Detached,
    path: &Path,
    staging: Staging,
) -> Result<Vec<String>> {
    let (header_name, data_name) = names(Path::new(path.file_name().unwrap_or_default()));
    let (is_pair, is_gzipped) = (!header_names_data, is_gzipped(format, path));
    // Where a header names its data file, lossy samples must not take the original's place.
    let original = restorable(image, format).filter(|_| is_pair || image.lossy_ratio.is_none());
    let mut notes = Vec::new();
    if let Some([header, data @ ..]) = original.map(|original| &*original.files) {
        let restorer = Restorer::new(image);
        notes.extend(unmarked_loss(image));
        staging.add(&header_name, |out| restorer.write(header, is_gzipped, out))?;
        for file in data {
            if is_pair {
                staging.add(&data_name, |out| restorer.write(file, is_gzipped, out))?;
            } else {
                restorer.stage(file, &staging)?;
            }
        }
    } else {
        notes = conversion_notes(image, format);
        let converted = Conversion::whole(image, format.description())?;
        let image = converted.as_ref().unwrap_or(image);
        let header = (parts.header)(image, Some(&data_name))?;
        staging
            .add(&header_name, |out| gzip_if(is_gzipped, out, |out| Ok(out.write_all(&header)?)))?;
        staging.add(&data_name, |out| {
            gzip_if(is_gzipped && is_pair, out, |out| (parts.samples)(image, out))
        })?;
    }
    staging.commit().map(|()| notes)
}
