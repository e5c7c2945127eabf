//! JPEG 2000 files: read through OpenJPEG, and written by our own Tier-1.

mod read;
mod write;

pub use read::{format_of, read};
pub use write::{save_jpeg2000, write};
