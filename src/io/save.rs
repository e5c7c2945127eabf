//! Chooses between restoring the source's files and writing new ones.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::geometry::Meaning;
use super::kept::{KeptFile, Original};
use super::staging::Staging;
use super::text::{metaimage, nrrd};
use super::{Format, Image, OutputFile, dicom, jpeg2000, name, nifti, npy, png, raw, tiff};
use crate::{Error, Result};

/// Writes `image` as one file in `format`, and commits it. [`save`] also writes folders and
/// headers with separate data files.
pub fn write(image: &Image, format: Format, out: OutputFile) -> Result<()> {
    if is_detached(format) {
        let extension = format.extension();
        return Err(Error::InvalidSetting(format!(".{extension} takes two files; use io::save")));
    }
    write_single(image, format, format == Format::NiftiGz, out).map(drop)
}

/// Writes `image` to `path`, in the format that its extension names, or in the source's format if
/// it has none. An image that was read from a folder is restored as one, unless `path` names a
/// format and neither is a folder nor ends in a slash.
///
/// Existing files are an error unless `replace` is true. After an error nothing has changed.
/// Returns what the user should know about the result.
pub fn save(image: &Image, path: impl AsRef<Path>, replace: bool) -> Result<Vec<String>> {
    let (path, named) = (path.as_ref(), Format::from_path(&path));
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
    let format = match image.format {
        Some(format) if path.extension().is_none() && !is_detached(format) => format,
        _ => named?,
    };
    if is_detached(format) {
        return write_detached(image, format, path, Staging::new(name::folder_of(path), replace)?);
    }
    if format.is_jpeg2000() {
        let count = jpeg2000::save_jpeg2000(image, path, crate::Mode::Lossless, replace)?.len();
        return Ok(Vec::from_iter(
            (count > 1).then(|| format!("written as {count} numbered files")),
        ));
    }
    let is_gzipped = format == Format::NiftiGz || name::has_extension(path, "gz");
    write_single(image, format, is_gzipped, OutputFile::create(path, replace)?)
}

fn is_detached(format: Format) -> bool {
    matches!(format, Format::NiftiPair | Format::NrrdDetached | Format::MetaImageDetached)
}

/// Whether the kept files would hold the samples as they are. Lossy samples do not fit a kept
/// text of numbers, and rounding them to half floats could break their error bound.
fn holds_samples(image: &Image, original: &Original) -> bool {
    let sample_type = image.samples().sample_type();
    image.lossy_ratio.is_none()
        || original.pieces().next().is_some_and(|piece| !piece.run.packing.is_half(sample_type))
}

pub fn restorable(image: &Image, format: Format) -> Option<&Original> {
    let plain = |format| if format == Format::NiftiGz { Format::Nifti } else { format };
    let original = image.original.as_ref()?;
    (image.format.map(plain) == Some(plain(format)) && holds_samples(image, original))
        .then_some(original)
}

/// Writes kept files, which for lossy DICOM must say that they are.
struct Restorer<'a> {
    image: &'a Image,
    marker: Option<dicom::LossyMarker>,
}

impl<'a> Restorer<'a> {
    fn new(image: &'a Image) -> Self {
        let ratio = image.lossy_ratio.filter(|_| image.format == Some(Format::Dicom));
        Self { image, marker: ratio.map(dicom::LossyMarker::new) }
    }

    fn write(&self, file: &KeptFile, is_gzipped: bool, out: &mut dyn Write) -> Result<()> {
        let (samples, are_exact) = (self.image.samples(), self.image.lossy_ratio.is_none());
        gzip_if(is_gzipped, out, |out| match &self.marker {
            Some(marker) if !file.pieces.is_empty() => {
                let mut bytes = Vec::new();
                file.write(samples, are_exact, &mut bytes)?;
                Ok(out.write_all(&marker.mark(&bytes)?)?)
            }
            _ => file.write(samples, are_exact, out),
        })
    }

    fn stage(&self, file: &KeptFile, staging: &mut Staging) -> Result<()> {
        staging
            .add(&name::to_inner_path(&file.name)?, |out| self.write(file, file.was_gzipped, out))
    }
}

fn restore_folder(image: &Image, original: &Original, mut staging: Staging) -> Result<Vec<String>> {
    if !holds_samples(image, original) {
        return Err(Error::Unsupported(
            "lossy samples in files of half floats or text; name a file to write".into(),
        ));
    }
    let (restorer, mut notes) = (Restorer::new(image), Vec::new());
    for file in &original.files {
        if restorer.marker.is_some() && file.name.to_ascii_uppercase().ends_with(b"DICOMDIR") {
            notes.push("DICOMDIR is left out, as it lists the UIDs of the originals".into());
        } else {
            restorer.stage(file, &mut staging)?;
        }
    }
    staging.commit().map(|()| notes)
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
        gzip_if(is_gzipped, &mut out, |out| match format {
            Format::Tiff => tiff::write(image, out),
            Format::Png => png::write(image, out),
            Format::Jpeg2000 | Format::Jp2 => jpeg2000::write(image, format, out),
            Format::Dicom => dicom::write(image, out),
            _ => {
                out.write_all(&new_header(image, format, None)?)?;
                write_samples(image, format, out)
            }
        })?;
    }
    out.commit().map(|()| notes)
}

fn write_detached(
    image: &Image,
    format: Format,
    path: &Path,
    mut staging: Staging,
) -> Result<Vec<String>> {
    let given = PathBuf::from(path.file_name().unwrap_or_default());
    let (is_pair, is_gzipped) = (format == Format::NiftiPair, name::has_extension(path, "gz"));
    let (header_name, data_name) = if is_pair {
        nifti::pair_names(&given)
    } else {
        (given.clone(), name::without_gz(&given).with_extension("raw"))
    };
    // A text header names its data file, and lossy samples must not take the original's place.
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
        let header = new_header(image, format, Some(&data_name))?;
        staging
            .add(&header_name, |out| gzip_if(is_gzipped, out, |out| Ok(out.write_all(&header)?)))?;
        staging.add(&data_name, |out| {
            gzip_if(is_gzipped && is_pair, out, |out| write_samples(image, format, out))
        })?;
    }
    staging.commit().map(|()| notes)
}

/// Notes what `format` loses, and returns the image to write in place of this one, if any.
pub fn prepare_conversion(
    image: &Image,
    format: Format,
    notes: &mut Vec<String>,
) -> Result<Option<Image>> {
    let geometry = &image.geometry;
    if matches!(format, Format::Npy | Format::Raw) {
        return Ok(None);
    }
    if image.format == Some(format) && image.original.is_some() {
        notes.push("this is a new file, without the tags of the source".into());
    }
    notes.extend(match geometry.meaning {
        Meaning::Palette => {
            Some("the samples are palette indices, written without their palette".into())
        }
        Meaning::OtherColours => {
            Some("the channels are not RGB, and are written unconverted".into())
        }
        Meaning::Inverted if !matches!(format, Format::Tiff | Format::Dicom) => {
            Some("the source shows its lowest value as white, which this format cannot say".into())
        }
        _ => None,
    });
    if matches!(format, Format::Png | Format::Dicom) || format.is_jpeg2000() {
        return Ok(None);
    }
    if !geometry.has_even_spacing() {
        notes.push(
            "the slices are unevenly spaced, and this format holds only their mean spacing".into(),
        );
    }
    if geometry.scales.len() > 1 {
        notes.push(
            "the slices differ in scaling, so their scaled values are written as floats".into(),
        );
        return image.with_scales_applied().map(Some);
    }
    if !geometry.scales.is_empty() && matches!(format, Format::Nrrd | Format::NrrdDetached) {
        notes
            .push("NRRD has no standard scaling; it is in the keys scl_slope and scl_inter".into());
    }
    Ok(None)
}

pub fn new_header(image: &Image, format: Format, data_name: Option<&Path>) -> Result<Vec<u8>> {
    match format {
        Format::Nifti | Format::NiftiGz | Format::NiftiPair => {
            nifti::header_for(image, data_name.is_some())
        }
        Format::Nrrd | Format::NrrdDetached => nrrd::header_for(image, data_name),
        Format::MetaImage | Format::MetaImageDetached => metaimage::header_for(image, data_name),
        Format::Npy => Ok(npy::header_for(image)),
        _ => Ok(Vec::new()),
    }
}

fn write_samples(image: &Image, format: Format, out: &mut dyn Write) -> Result<()> {
    match format {
        Format::Nifti | Format::NiftiGz | Format::NiftiPair => nifti::write_samples(image, out),
        _ => Ok(out.write_all(raw::bytes(image.samples()))?),
    }
}

pub fn gzip_if(
    is_gzipped: bool,
    out: &mut dyn Write,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    if !is_gzipped {
        return write(out);
    }
    let gzip = flate2::write::GzEncoder::new(out, flate2::Compression::new(4));
    // Deflate is slow on writes as short as a row.
    let mut buffered = std::io::BufWriter::with_capacity(1 << 16, gzip);
    write(&mut buffered)?;
    buffered.into_inner().map_err(std::io::IntoInnerError::into_error)?.finish()?;
    Ok(())
}
