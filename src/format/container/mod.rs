//! The `.vxw` file: sections, index and checksums. It does not look inside a brick.

mod directory;
mod edits;
mod header;
mod index;
mod metadata;
mod preamble;
mod reader;
mod salvage;
mod section;
mod source;
mod stated_size;
#[cfg(feature = "io")]
pub mod verbatim;
mod writer;

pub use directory::{Directory, check_sections};
pub use edits::{Edits, InsetPart};
#[cfg(feature = "io")]
pub use edits::{Inset, MOST_INSETS, write_part};
pub use header::Header;
pub use index::Entry;
pub use metadata::{Attachment, Span};

pub use reader::Container;
pub use source::{Source, read_range};
#[cfg(feature = "io")]
pub use stated_size::COPY_BYTES;
pub use stated_size::{STATING_BYTES, StatedSize};
pub use writer::Writer;
