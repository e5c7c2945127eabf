//! JPEG 2000. OpenJPEG reads it, for DICOM and TIFF too. We write Part 1 with the wavelets and the
//! Tier-1 of the `ebcot` coder: one tile, one layer, and code-blocks of 64 x 64.

mod boxes;
mod codestream;
mod decode;
mod packets;
mod read;
mod tile;
mod wrapping;
mod write;

use std::path::Path;

pub use decode::{SIGNATURE, decode, is_irreversible};
use wrapping::Wrapping;
pub use write::save_slices;

use super::description::{Description, Evidence, Holds, Reading, Writing};
use crate::io::image::Image;
use crate::{Mode, Result};

pub const CODESTREAM: Description = Description {
    reading: Some(Reading::new(
        |bytes| Wrapping::of_content(bytes).map(|_| Evidence::Signature),
        read::read,
    )),
    ..Description::new(
        "JPEG 2000",
        Wrapping::Bare.extensions(),
        Writing::Slices { write: |image, out| write::write(image, Wrapping::Bare, out), save },
        Holds::Picture,
    )
};

pub const JP2: Description = Description {
    extensions: Wrapping::Boxes.extensions(),
    reading: None,
    writing: Writing::Slices {
        write: |image, out| write::write(image, Wrapping::Boxes, out),
        save,
    },
    ..CODESTREAM
};

fn save(image: &Image, path: &Path, replace: bool) -> Result<usize> {
    Ok(save_slices(image, path, Mode::Lossless, replace)?.len())
}
