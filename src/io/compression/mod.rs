//! Decoders for the compressions that source files use inside them.

mod bits;
pub mod fax;
pub mod jpeg;
pub mod jpeg_ls;
pub mod markers;
mod picture;
mod stream;

pub use markers::is_lossless_jpeg;
pub use picture::{Frame, Picture};
pub use stream::{Stream, gunzip, gunzip_to, unpack_bits};
