//! The chunks that our Zarr codec and our HDF5 filter store.

// Without the bindings they are only read.
#![cfg_attr(not(feature = "unstable-bindings"), allow(dead_code, unused_imports))]
#![allow(missing_docs)]

mod bare;
mod decode;
mod fills;
pub mod filter;
mod rounded;

pub use bare::to_bare;
pub use decode::decode;
pub use fills::Chunk;
pub use rounded::{decode_rounded, is_rounded};
