//! Reads and writes DICOM, NIfTI, TIFF, NRRD, MetaImage, JPEG 2000, PNG, NumPy and raw files.
//!
//! An [`Image`] keeps all that its files held besides the samples, so that [`save`] can give them
//! back byte for byte.

mod atomic;
mod codec;
mod crop;
mod dicom;
mod folder;
mod format;
mod geometry;
mod group;
mod image;
mod jpeg2000;
mod kept;
mod large;
mod name;
mod nifti;
mod npy;
mod packing;
mod png;
mod raw;
mod run;
mod save;
mod source;
mod staging;
mod survey;
mod text;
mod tiff;
mod vector;

use std::path::Path;

pub use atomic::OutputFile;
pub use format::Format;
pub use geometry::Geometry;
pub use image::Image;
pub use jpeg2000::save_jpeg2000;
pub use large::{LargeImage, save_region};
pub use save::{save, write};
use source::SourceFile;
pub use survey::{Input, Survey};

use crate::{Error, Result, SampleType};

/// Reads a file, recognised by its content, or a folder that holds one series of DICOM files or
/// TIFF slices. Files may be gzipped. A [`Survey`] takes apart folders that hold more.
pub fn read(path: impl AsRef<Path>) -> Result<Image> {
    let path = path.as_ref();
    if path.is_dir() {
        return folder::read(path);
    }
    let file = SourceFile::load(nifti::header_file(path).as_deref().unwrap_or(path))?;
    match (Format::of_content(&file.bytes), &*file.bytes) {
        (Some(Format::Dicom), _) => dicom::read(vec![file])?.into_image(),
        (Some(Format::Tiff), _) => tiff::read(vec![file])?.into_image(),
        (Some(Format::Nifti), _) => nifti::read(file)?.into_image(),
        (Some(Format::Npy), _) => npy::read(file)?.into_image(),
        (Some(Format::Png), bytes) => Ok(png::read(bytes)?.read_from(path, file.size_on_disk)),
        (Some(format), bytes) if format.is_jpeg2000() => Ok(jpeg2000::read(bytes, format)?.read_from(path, file.size_on_disk)),
(Some(format), _) => text::read(format, file),
        (None, []) => Err(Error::Truncated("it is empty".into())),
        (None, [0x89, b'V', b'X', b'W', ..]) => Err(Error::Unsupported("it is already a .vxw file".into())),
        (None, _) => Err(Error::Unsupported(
            "not a DICOM, NIfTI, TIFF, NRRD, MetaImage, JPEG 2000, PNG or .npy file; raw samples need a shape and a type".into(),
        )),
    }
}

/// Reads little-endian samples with no header. `shape` is slowest axis first.
pub fn read_raw(path: impl AsRef<Path>, shape: &[usize], sample_type: SampleType) -> Result<Image> {
    let bytes = std::fs::read(&path)?;
    Ok(raw::read(&bytes, shape, sample_type)?.read_from(path.as_ref(), bytes.len() as u64))
}
