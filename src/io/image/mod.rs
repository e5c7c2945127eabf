//! Samples together with what their files said about them. Every reader fills this model, and every
//! writer draws on it.

mod attachments;
mod axes;
mod contents;
mod crop;
mod flattened;
mod labels;
mod large;
mod model;
mod notes;

pub use attachments::{BOOLEAN_ATTACHMENT, SOURCE_ATTACHMENTS, holds_source, numpy_header};
pub use axes::picture_axes;
pub use contents::Contents;
#[cfg(feature = "unstable-bindings")]
pub use flattened::flattened;
pub use flattened::{AFFINE, Flattened, MOST_POSITIONS, axis_line};
pub use labels::Labels;
pub use large::LargeImage;
pub use model::Image;
pub use notes::Notes;
