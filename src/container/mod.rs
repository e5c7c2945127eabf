//! The `.vxw` file: sections, index and checksums. It does not look inside a brick.

mod header;
mod index;
mod reader;
mod section;
mod writer;

pub use header::Header;
pub use reader::Container;
pub use writer::Writer;

/// The high bit and the line ending expose transfers that treat the file as text.
const SIGNATURE: [u8; 8] = *b"\x89VXW\r\n\x1a\n";
pub const VERSION: u16 = 1;
const PREAMBLE_BYTES: usize = SIGNATURE.len() + 2;

/// Named bytes that travel with the samples.
pub type Attachment = (String, Vec<u8>);
