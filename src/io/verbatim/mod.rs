//! A `.vxw` file that holds source files as they are, whatever they are.

mod gather;
mod model;
mod packing;
mod restore;
mod samples;

pub use model::Verbatim;
