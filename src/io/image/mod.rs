//! Samples together with what their files said about them. Every reader fills this model, and every
//! writer draws on it.

mod attachments;
mod axes;
mod contents;
mod crop;
mod model;
mod notes;

pub use axes::picture_axes;
pub use contents::Contents;
pub use model::Image;
pub use notes::Notes;
