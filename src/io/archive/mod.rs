//! Takes the samples out of source files, and keeps the rest so that they come back byte for byte.

pub mod array;
pub mod body;
pub mod kept;
pub mod located;
pub mod packing;
pub mod plain;
pub mod run;
pub mod source;
