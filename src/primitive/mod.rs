//! Building blocks that know nothing of volumes.

mod bits;
mod bytes;
mod log;

pub use bits::{BitReader, BitWriter};
pub use bytes::{ByteReader, ByteWriter};
pub use log::{LOG_ONE, log2_fixed};
