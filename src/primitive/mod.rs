//! Building blocks that know nothing of volumes.

mod bits;
mod bytes;
mod checksum;
pub mod fields;
#[cfg(feature = "gpu")]
pub mod gpu;
pub mod huffman;
mod log;
pub mod runs;

pub use bits::{BitReader, BitWriter};
pub use bytes::{ByteReader, ByteWriter};
pub use checksum::crc32;
pub use log::{LOG_ONE, log2, log2_fixed};
