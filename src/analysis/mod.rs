//! What can be worked out from samples.

#[cfg(feature = "io")]
pub mod flow;
pub mod motion;
