//! JPEG 2000. OpenJPEG reads it, for DICOM and TIFF too. We write Part 1 and HTJ2K, each with one tile,
//! one layer, and code-blocks of 64 x 64.

mod batch;
mod boxes;
mod codestream;
mod decode;
mod embedded;
mod float_wavelet;
mod goal;
#[cfg(feature = "gpu")]
mod gpu;
mod high_throughput;
mod irreversible;
mod packets;
mod picture;
mod read;
mod step_search;
mod wrapping;
mod write;

use std::path::Path;

pub use batch::encode_all;
pub use decode::{SIGNATURE, decode, is_irreversible};
pub use goal::{Goal, Task, value_range};
pub use picture::{MOST_BITS, Part, Picture};
use wrapping::Wrapping;
pub use write::save_slices;

use super::description::{Description, Evidence, Holds, Reading, Writing};
use crate::io::image::Image;
use crate::{Encoder, Result};

macro_rules! description {
    ($wrapping:expr) => {
        Description::new(
            "JPEG 2000",
            $wrapping.extensions(),
            Writing::Slices { write: |image, out| write::write(image, $wrapping, out), save },
            Holds::Picture,
        )
    };
}

pub const CODESTREAM: Description = Description {
    reading: Some(Reading::new(
        |bytes| Wrapping::of_file(bytes, Path::new("")).map(|_| Evidence::Signature),
        read::read,
    )),
    ..description!(Wrapping::Bare(Part::One))
};
pub const JP2: Description = description!(Wrapping::Boxes(Part::One));
pub const HT_CODESTREAM: Description = description!(Wrapping::Bare(Part::HighThroughput));
pub const JPH: Description = description!(Wrapping::Boxes(Part::HighThroughput));

fn save(image: &Image, path: &Path, replace: bool) -> Result<usize> {
    Ok(save_slices(image, path, &Encoder::new(), replace)?.len())
}
