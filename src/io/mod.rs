//! Reads and writes NIfTI, TIFF, PNG, NumPy and raw files.

mod atomic;
mod format;
mod image;
mod nifti;
mod npy;
mod png;
mod raw;
mod tiff;

use std::io::Read;
use std::path::Path;

pub use atomic::OutputFile;
pub use format::Format;
pub use image::Image;

use crate::{Error, Result, SampleType};

/// Reads a file, recognised by its content. It may be gzipped.
pub fn read(path: impl AsRef<Path>) -> Result<Image> {
    let mut bytes = std::fs::read(path)?;
    let is_gzipped = bytes.starts_with(&[0x1f, 0x8b]);
    if is_gzipped {
        bytes = gunzip(&bytes)?;
    }
    match Format::of_content(&bytes)? {
        Format::Nifti | Format::NiftiGz => nifti::read(&bytes, is_gzipped),
        Format::Tiff => tiff::read(&bytes),
        Format::Png => png::read(&bytes),
        Format::Npy => npy::read(&bytes),
        Format::Raw => Err(Error::Unsupported(
            "not a NIfTI, TIFF, PNG or .npy file; raw samples need a shape and a type".into(),
        )),
    }
}

/// Reads little-endian samples with no header. `shape` is slowest axis first.
pub fn read_raw(path: impl AsRef<Path>, shape: &[usize], sample_type: SampleType) -> Result<Image> {
    raw::read(&std::fs::read(path)?, shape, sample_type)
}

/// Writes `image` to `out`, and commits it.
pub fn write(image: &Image, format: Format, mut out: OutputFile) -> Result<()> {
    match format {
        Format::Nifti => nifti::write(image, &mut out)?,
        Format::NiftiGz => {
            let mut gzip = flate2::write::GzEncoder::new(&mut out, flate2::Compression::new(4));
            nifti::write(image, &mut gzip)?;
            gzip.finish()?;
        }
        Format::Tiff => tiff::write(image, &mut out)?,
        Format::Png => png::write(image, &mut out)?,
        Format::Npy => npy::write(image, &mut out)?,
        Format::Raw => raw::write(image.samples(), raw::ByteOrder::Little, &mut out)?,
    }
    out.commit()
}

fn gunzip(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut plain = Vec::new();
    match flate2::bufread::MultiGzDecoder::new(bytes).read_to_end(&mut plain) {
        Ok(_) => Ok(plain),
        Err(error) => Err(match error.kind() {
            std::io::ErrorKind::UnexpectedEof => {
                Error::Truncated("its gzip stream ends early".into())
            }
            std::io::ErrorKind::OutOfMemory => Error::Io(error),
            _ => Error::damaged(format!("gzip: {error}")),
        }),
    }
}
