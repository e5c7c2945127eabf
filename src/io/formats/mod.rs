//! A folder for each file format, and one table of them.

mod description;
mod dicom;
mod jpeg2000;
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
    Detached, Holds, LargeFile, LossyMarker, Member, Membership, Series, Writing,
};
pub use jpeg2000::save_jpeg2000;
pub use table::{Format, read_file};
