//! Output that appears whole or not at all.

mod durable;
mod file;
mod folder;
mod gzip;
mod unfinished;

pub use durable::sync;
pub use file::OutputFile;
pub use folder::{Staging, spare};
pub use gzip::gzip_if;
pub use unfinished::{Unfinished, create_private, discard_unfinished};
