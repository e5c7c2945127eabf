//! The `.vxw` file: sections, index and checksums. It does not look inside a brick.

mod directory;
mod header;
mod index;
mod reader;
mod salvage;
mod section;
mod source;
mod writer;

pub use directory::{Directory, check_sections};
pub use header::Header;
pub use index::Entry;
pub use reader::Container;
pub use source::{Source, read_range};
pub use writer::Writer;

/// The high bit and the line ending expose transfers that treat the file as text.
const SIGNATURE: [u8; 8] = *b"\x89VXW\r\n\x1a\n";
pub const VERSION: u16 = 1;
const PREAMBLE_BYTES: usize = SIGNATURE.len() + 2;

/// Named bytes that travel with the samples.
pub type Attachment = (String, Vec<u8>);

/// The keys of the lowest and the highest sample.
pub type Span = [i64; 2];
