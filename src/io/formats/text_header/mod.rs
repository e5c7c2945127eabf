//! What NRRD and MetaImage share: a text header, with the samples after it or in other files.

pub mod data_files;
mod dimensions;
mod header;
pub mod lines;
mod locate;
mod read;

pub use dimensions::{Dimension, dimensions};
pub use header::{Encoding, Header};
pub use locate::locate;
pub use read::{Dialect, companions, names, read};
