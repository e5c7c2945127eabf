//! The stored side of our HDF5 filter, which docs/hdf5.md describes.

mod bytes;
mod edges;
mod form;

pub use bytes::{decode, swap, transpose};
pub use edges::{copy_box, used_shape};
pub use form::{CHOSEN, FILTER_ID, Form, long};
