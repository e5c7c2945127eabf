//! The `.vxw` file: sections, index and checksums. It does not look inside a brick.

mod directory;
mod header;
mod index;
mod metadata;
mod preamble;
mod reader;
mod salvage;
mod section;
mod source;
#[cfg(feature = "io")]
pub mod verbatim;
mod writer;

pub use directory::{Directory, check_sections};
pub use header::Header;
pub use index::Entry;
pub use metadata::{Attachment, Span};

pub use reader::Container;
pub use source::{Source, read_range};
pub use writer::Writer;
