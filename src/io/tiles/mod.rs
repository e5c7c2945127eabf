//! Between arrays in raster order and the chunks that HDF5 and Zarr cut them into.

mod boxes;
mod pieces;
mod reading;
mod spool;
mod store;

pub use boxes::{copy_box, places, strides};
pub use pieces::{Layers, Samples, in_pieces};
pub use reading::{Budget, Chunked, Chunks, check_claim};
pub use spool::Spool;
