//! Files that hold any number of arrays: which of them are compressed, and what goes with each.

mod choice;
mod dataset;
mod image;

pub use dataset::Dataset;
