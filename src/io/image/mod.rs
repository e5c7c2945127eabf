//! Samples together with what their files said about them. Every reader fills this model, and every
//! writer draws on it.

mod contents;
mod crop;
pub mod geometry;
mod model;
mod notes;
pub mod vector;

pub use contents::Contents;
pub use geometry::Geometry;
pub use model::Image;
pub use notes::Notes;
