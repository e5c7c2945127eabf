//! What a path or a folder holds, and which files make a series.

mod folder;
mod group;
mod survey;
mod tree;

pub use folder::read_path;
pub use survey::{Input, Survey};
pub use tree::Tree;
