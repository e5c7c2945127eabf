//! What the bindings for C, HDF5 and Python share. It may change in any release.

#![allow(missing_docs)]

mod buffers;
mod lifting;

pub use buffers::{bytes_of, most_bytes, read_in_raster_order, zeroed};
pub use lifting::lift;

pub use crate::chunk::{Chunk, decode_rounded, filter, is_rounded, to_bare};
pub use crate::geometry::Geometry;
#[cfg(feature = "io")]
pub use crate::io::annotations::{Attributes, Companion, Kind, Value, Values, Variable};
#[cfg(feature = "io")]
pub use crate::io::image::{Flattened, flattened};
