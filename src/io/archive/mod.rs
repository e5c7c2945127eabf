//! Takes the samples out of source files, and keeps the rest so that they come back byte for byte.

pub mod kept;
pub mod packing;
pub mod plain;
pub mod run;
pub mod source;
