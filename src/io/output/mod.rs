//! Output that appears whole or not at all.

mod file;
mod folder;
mod gzip;

pub use file::OutputFile;
pub use folder::{Staging, spare};
pub use gzip::gzip_if;
