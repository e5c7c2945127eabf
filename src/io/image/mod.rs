//! Samples together with what their files said about them. Every reader fills this model, and every
//! writer draws on it.

mod attachments;
mod axes;
mod contents;
mod crop;
mod fields;
pub mod geometry;
mod lookup;
mod model;
mod notes;
pub mod units;
mod values;
pub mod vector;

pub use axes::picture_axes;
pub use contents::Contents;
pub use geometry::Geometry;
pub use lookup::Lookup;
pub use model::Image;
pub use notes::Notes;
