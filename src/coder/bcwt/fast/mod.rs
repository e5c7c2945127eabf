//! The coder on whole rows of nodes.

mod elements;
mod rows;
mod widths;

pub use elements::{decode, encode};
pub use widths::find_widths;
