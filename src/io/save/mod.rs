//! Writes images and regions of streams, as the files that they came from or as new ones.

mod convert;
mod region;
mod restore;
mod whole;

pub use region::save_region;
pub use whole::{save, write};
