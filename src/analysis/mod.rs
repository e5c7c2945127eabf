//! What can be worked out from samples.

pub mod motion;
