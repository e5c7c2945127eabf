//! A folder for each file format, and one table of them.

mod catalogue;
mod description;
mod dicom;
mod fits;
pub mod foreign;
mod hdf5;
mod jpeg2000;
mod keys;
mod metaimage;
mod mgh;
mod mrc;
mod netcdf;
mod nifti;
pub(super) mod npy;
mod npz;
mod nrrd;
mod planes;
mod png;
pub mod raw;
mod table;
mod text_header;
mod tiff;
mod zarr;

pub use catalogue::{Catalogue, Described, Entry, Opening, Standing, Stored};
pub use description::{
    Description, Detached, Feature, Headed, Holds, LargeFile, LossyMarker, Member, Membership,
    Pyramid, Read, Reading, Series, Writing, ZarrCodec,
};
pub use dicom::transcode;
pub use jpeg2000::save_slices as save_jpeg2000_slices;
pub use keys::read_attributes as read_keys;
pub use table::Format;
pub use zarr::NODE_FILES as ZARR_NODE_FILES;
