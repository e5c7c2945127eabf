//! Writes images and regions of streams, as the files that they came from or as new ones.

mod convert;
mod losses;
mod region;
mod restore;
mod sidecars;
mod whole;

pub use losses::conversion_notes;
pub use region::save_region;
pub use restore::{Restorer, restorable};
pub use whole::{is_folder, new_file, save, save_jpeg2000, save_jpeg2000_with, write};
