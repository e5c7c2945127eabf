//! A folder for each file format, and one table of them.

mod description;
mod dicom;
mod jpeg2000;
mod keys;
mod metaimage;
mod nifti;
mod npy;
mod nrrd;
mod png;
pub mod raw;
mod table;
mod text_header;
mod tiff;

pub use description::{
    Description, Detached, Feature, Holds, LargeFile, LossyMarker, Member, Membership, Samples,
    Series, Writing,
};
pub use dicom::transcode;
pub use jpeg2000::save_slices as save_jpeg2000_slices;
pub use table::{Format, read_file};
