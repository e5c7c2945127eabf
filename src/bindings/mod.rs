//! What the bindings for C, HDF5 and Python share. It may change in any release.

#![allow(missing_docs)]

mod bare;
mod buffers;
mod chunk;
mod rounded;

pub use bare::{from_bare, is_bare, to_bare};
pub use buffers::{bytes_of, most_bytes, read_in_raster_order, zeroed};
pub use chunk::Chunk;
pub use rounded::{decode_rounded, is_rounded};

pub use crate::geometry::Geometry;
