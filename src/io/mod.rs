//! Reads and writes DICOM, NIfTI, TIFF, NRRD, MetaImage, JPEG 2000, PNG, NumPy and raw files.
//!
//! An [`Image`] keeps all that its files held besides the samples, so that [`save`] can give them
//! back byte for byte.

mod archive;
mod compression;
mod discover;
mod formats;
mod image;
mod large;
mod meter;
mod name;
mod output;
mod read;
mod save;
mod transcode;
mod verbatim;

pub use discover::{Input, Survey};
pub use formats::Format;
pub use formats::transcode::TransferSyntax;
pub use image::Image;
pub use large::LargeImage;
pub use output::{OutputFile, discard_unfinished};
pub use read::{FileReader, read, read_raw};
pub use save::{conversion_notes, save, save_jpeg2000, save_jpeg2000_with, save_region, write};
pub use transcode::{Transcoded, transcode_dicom};
pub use verbatim::Verbatim;

pub use crate::geometry::Geometry;
