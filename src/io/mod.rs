//! Reads and writes DICOM, NIfTI, TIFF, NRRD, MetaImage, MRC, MGH, netCDF, HDF5, Zarr, FITS, JPEG 2000,
//! PNG, NumPy and raw files.
//!
//! An [`Image`] keeps all that its files held besides the samples, so that [`save`] can give them
//! back byte for byte. An [`Editor`] changes a `.vxw` file in place.

pub(crate) mod annotations;
pub(crate) mod archive;
mod compression;
mod discover;
mod edit;
mod formats;
pub(crate) mod image;
mod meter;
mod name;
mod output;
mod panics;
mod read;
mod save;
mod tiles;
mod transcode;
mod variables;
mod verbatim;

pub use annotations::VariableInfo;
pub use discover::{Input, Survey};
pub use edit::{Edit, Editor};
pub use formats::transcode::TransferSyntax;
pub use formats::{Format, ZarrCodec};
pub use image::{Image, LargeImage};
pub use output::{OutputFile, discard_unfinished};
pub use read::{FileReader, read, read_raw};
pub use save::{
    FileWriter, conversion_notes, save, save_jpeg2000, save_jpeg2000_with, save_region, write,
};
pub use transcode::{Transcoded, transcode_dicom};
pub use verbatim::Verbatim;

pub use crate::geometry::{Geometry, LookupTable};
