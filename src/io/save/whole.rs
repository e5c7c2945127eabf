//! Chooses between restoring the source's files and writing new ones.

use std::path::Path;

use super::convert::prepare_conversion;
use super::restore::{Restorer, restorable, restore_folder};
use crate::io::formats::{Detached, Format, Writing};
use crate::io::image::Image;
use crate::io::name;
use crate::io::output::{OutputFile, Staging, gzip_if};
use crate::{Error, Result};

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
/// Existing files are an error unless `replace` is true. After an error nothing has changed.
/// Returns what the user should know about the result.
pub fn save(image: &Image, path: impl AsRef<Path>, replace: bool) -> Result<Vec<String>> {
    save_to(image, path.as_ref(), replace)
}

fn save_to(image: &Image, path: &Path, replace: bool) -> Result<Vec<String>> {
    let named = Format::from_path(path);
    let is_folder = path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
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
    match &format.description().writing {
        Writing::Detached(detached) => write_detached(
            image,
            format,
            detached,
            path,
            Staging::new(name::folder_of(path), replace)?,
        ),
        Writing::Slices { save, .. } => {
            let count = save(image, path, replace)?;
            Ok(Vec::from_iter((count > 1).then(|| format!("written as {count} numbered files"))))
        }
        _ => write_single(
            image,
            format,
            is_gzipped(format, path),
            OutputFile::create(path, replace)?,
        ),
    }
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
    } else {
        let scaled = prepare_conversion(image, format, &mut notes)?;
        let image = scaled.as_ref().unwrap_or(image);
        gzip_if(is_gzipped, &mut out, |out| match &format.description().writing {
            Writing::Whole { write, .. } | Writing::Slices { write, .. } => write(image, out),
            Writing::Attached(parts) | Writing::Detached(Detached { parts, .. }) => {
                out.write_all(&(parts.header)(image, None)?)?;
                (parts.samples)(image, out)
            }
        })?;
    }
    out.commit().map(|()| notes)
}

fn write_detached(
    image: &Image,
    format: Format,
    Detached { parts, names, header_names_data }: &Detached,
    path: &Path,
    mut staging: Staging,
) -> Result<Vec<String>> {
    let (header_name, data_name) = names(Path::new(path.file_name().unwrap_or_default()));
    let (is_pair, is_gzipped) = (!header_names_data, is_gzipped(format, path));
    // Where a header names its data file, lossy samples must not take the original's place.
    let original = restorable(image, format).filter(|_| is_pair || image.lossy_ratio.is_none());
    let mut notes = Vec::new();
    if let Some([header, data @ ..]) = original.map(|original| &*original.files) {
        let restorer = Restorer::new(image);
        staging.add(&header_name, |out| restorer.write(header, is_gzipped, out))?;
        for file in data {
            if is_pair {
                staging.add(&data_name, |out| restorer.write(file, is_gzipped, out))?;
            } else {
                restorer.stage(file, &mut staging)?;
            }
        }
    } else {
        let scaled = prepare_conversion(image, format, &mut notes)?;
        let image = scaled.as_ref().unwrap_or(image);
        let header = (parts.header)(image, Some(&data_name))?;
        staging
            .add(&header_name, |out| gzip_if(is_gzipped, out, |out| Ok(out.write_all(&header)?)))?;
        staging.add(&data_name, |out| {
            gzip_if(is_gzipped && is_pair, out, |out| (parts.samples)(image, out))
        })?;
    }
    staging.commit().map(|()| notes)
}
