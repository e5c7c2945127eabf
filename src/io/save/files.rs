//! Chooses between restoring the source's files and writing new ones.

use std::io::Write;
use std::path::Path;

use super::convert::Conversion;
use super::losses::conversion_notes;
use super::pyramid;
use super::restore::{Restorer, restorable, restore_file, restore_folder, unmarked_loss};
use super::sidecars::Sidecars;
use super::subject::Subject;
use super::window::each_file;
use crate::io::archive::kept::KeptFile;
use crate::io::formats::{Description, Detached, Format, Headed, Writing, ZarrCodec};
use crate::io::image::Image;
use crate::io::name;
use crate::io::output::{OutputFile, Staging, gzip_if, spare};
use crate::io::tiles::Samples;
use crate::{Error, Result};

/// Whether it is one, or is meant to be.
pub fn is_folder(path: &Path) -> bool {
    path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator)
}

pub fn save_to(
    subject: &Subject<'_>,
    path: &Path,
    replace: bool,
    codec: ZarrCodec,
) -> Result<Vec<String>> {
    let (image, named) = (subject.image, Format::from_path(path));
    let is_pyramid = |format: Format| matches!(format.description().writing, Writing::Pyramid(_));
    let is_folder = is_folder(path) && !named.as_ref().is_ok_and(|&own| is_pyramid(own));
    if let Some(original) = &image.original
        && original.files.iter().all(|file| !file.name.is_empty())
        && (is_folder || (original.is_folder && named.is_err()))
    {
        return restore_folder(subject, original, Staging::new(path, replace)?);
    }
    if is_folder
        && !(Format::of_source(image).is_some_and(is_pyramid) && path.extension().is_none())
    {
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
            write_detached(subject, format, detached, path, staging)?
        }
        Writing::Pyramid(_) => {
            pyramid::save(subject, format, codec, path, replace)?;
            conversion_notes(image, format)
        }
        Writing::Slices { save, .. } => {
            let image = subject.whole()?;
            let converted = Conversion::whole(image, format.description())?;
            let count = save(converted.as_ref().unwrap_or(image), path, replace)?;
            let numbered = (count > 1).then(|| format!("written as {count} numbered files"));
            conversion_notes(image, format).into_iter().chain(numbered).collect()
        }
        _ => write_single(
            subject,
            format,
            is_gzipped(format, path),
            OutputFile::create(path, replace)?,
        )?,
    };
    sidecars.commit().map(|()| notes)
}

pub fn is_detached(format: Format) -> bool {
    matches!(format.description().writing, Writing::Detached(_))
}

pub fn is_gzipped(format: Format, path: &Path) -> bool {
    format.description().gzips.is_some() || name::has_extension(path, "gz")
}

pub fn write_single(
    subject: &Subject<'_>,
    format: Format,
    is_gzipped: bool,
    mut out: OutputFile,
) -> Result<Vec<String>> {
    let (image, description) = (subject.image, format.description());
    if let Some([file]) = restorable(image, format).map(|original| &*original.files) {
        restore_file(subject, file, is_gzipped, &mut out)?;
        return out.commit().map(|()| Vec::from_iter(unmarked_loss(image)));
    }
    match description.writing {
        Writing::ByPath(_) if is_gzipped => {
            return Err(Error::InvalidSetting(format!(
                "a new {} file cannot be gzipped",
                description.name
            )));
        }
        Writing::ByPath(write) => converted(subject, description, |image, samples| {
            write(image, samples, out.hidden_path())
        })?,
        Writing::Whole { stream: Some(stream), .. } if subject.should_stream() && !is_gzipped => {
            converted(subject, description, |image, samples| stream(image, &mut out, samples))?
        }
        _ => gzip_if(is_gzipped, &mut out, |out| write_new(subject, description, out))?,
    }
    out.commit().map(|()| conversion_notes(image, format))
}

/// Gives `write` the outline and the samples that the format is to have.
fn converted<T>(
    subject: &Subject<'_>,
    format: &Description,
    write: impl FnOnce(&Image, Samples<'_>) -> Result<T>,
) -> Result<T> {
    let samples: Samples<'_> = &|out| subject.write(out);
    match Conversion::plan(subject.image, format, samples)? {
        Some(conversion) => write(&conversion.outline, &|out| conversion.write(samples, out)),
        None => write(subject.image, samples),
    }
}

/// The same with the samples in memory.
fn converted_whole<T>(
    subject: &Subject<'_>,
    format: &Description,
    write: impl FnOnce(&Image) -> Result<T>,
) -> Result<T> {
    let image = subject.whole()?;
    write(Conversion::whole(image, format)?.as_ref().unwrap_or(image))
}

/// The same, with the samples in the order of the file.
fn converted_parts(
    subject: &Subject<'_>,
    format: &Description,
    parts: &Headed,
    mut write: impl FnMut(&Image, Samples<'_>) -> Result<()>,
) -> Result<()> {
    let stream = |image: &Image, samples: Samples<'_>| {
        (parts.is_raster)(image)?.then(|| write(image, samples)).transpose()
    };
    if subject.should_stream() && converted(subject, format, stream)?.is_some() {
        return Ok(());
    }
    converted_whole(subject, format, |image| write(image, &|out| (parts.samples)(image, out)))
}

/// One file that owes nothing to those that the image was read from.
pub fn new_file(image: &Image, format: Format, out: &mut dyn Write) -> Result<()> {
    write_new(&Subject::in_memory(image), format.description(), out)
}

fn write_new(subject: &Subject<'_>, format: &Description, out: &mut dyn Write) -> Result<()> {
    match &format.writing {
        Writing::Whole { write, .. } | Writing::Slices { write, .. } => {
            converted_whole(subject, format, |image| write(image, out))
        }
        Writing::Streamed(write) => {
            converted(subject, format, |image, samples| write(image, samples, out))
        }
        Writing::Attached(parts) | Writing::Detached(Detached { parts, .. }) => {
            converted_parts(subject, format, parts, |image, samples| {
                out.write_all(&(parts.header)(image, None)?)?;
                samples(out)
            })
        }
        Writing::ByPath(_) | Writing::Pyramid(_) => Err(Error::InvalidSetting(format!(
            "{} is not written as one stream; use io::save",
            format.name
        ))),
    }
}

fn write_detached(
    subject: &Subject<'_>,
    format: Format,
    Detached { parts, names, header_names_data }: &Detached,
    path: &Path,
    staging: Staging,
) -> Result<Vec<String>> {
    let (header_name, data_name) = names(Path::new(path.file_name().unwrap_or_default()));
    let (image, is_pair, is_gzipped) =
        (subject.image, !header_names_data, is_gzipped(format, path));
    // Where a header names its data file, lossy samples must not take the original's place.
    let Some(original) =
        restorable(image, format).filter(|_| is_pair || image.lossy_ratio.is_none())
    else {
        converted_parts(subject, format.description(), parts, |image, samples| {
            let header = (parts.header)(image, Some(&data_name))?;
            staging.add(&header_name, |out| {
                gzip_if(is_gzipped, out, |out| Ok(out.write_all(&header)?))
            })?;
            staging.add(&data_name, |out| gzip_if(is_gzipped && is_pair, out, samples))
        })?;
        return staging.commit().map(|()| conversion_notes(image, format));
    };
    let restorer = Restorer::new(image);
    each_file(subject, original.files.iter().collect(), &mut |file: &KeptFile, samples| {
        let name = match std::ptr::eq(file, &original.files[0]) {
            true => &header_name,
            false if is_pair => &data_name,
            false => return restorer.stage(samples, file, &staging),
        };
        staging.add(name, |out| restorer.write_from(samples, file, is_gzipped, out))
    })?;
    staging.commit().map(|()| Vec::from_iter(unmarked_loss(image)))
}
