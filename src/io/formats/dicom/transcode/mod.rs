//! DICOM files in another transfer syntax, with all else as it was.

mod directory;
mod explicit;
mod fragments;
mod frames;
mod instance;
mod syntax;

pub use directory::{Identity, updated_directory};
pub use instance::{Instance, Kind, Target};
pub use syntax::TransferSyntax;
