//! Writes images and regions of streams, as the files that they came from or as new ones.

mod convert;
mod files;
mod losses;
mod pyramid;
mod raster;
mod restore;
mod sidecars;
mod subject;
mod window;
mod writer;

pub use files::{is_folder, new_file};
pub use losses::conversion_notes;
pub use pyramid::stage_store;
pub use restore::{Restorer, restorable};
pub use writer::{FileWriter, save, save_jpeg2000, save_jpeg2000_with, save_region, write};
