//! What a path or a folder holds, and which files make a series.

mod file;
mod folder;
mod group;
mod input;
mod survey;
mod tree;

pub use input::Input;
pub use survey::Survey;
pub use tree::Tree;
