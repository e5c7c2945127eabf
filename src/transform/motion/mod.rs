//! Finds and follows motion between frames of 32-bit words. A vector leads from a place in one frame
//! to where its content lies in the other, and positions beyond a frame are clamped to it.

pub mod compensate;
#[cfg(feature = "gpu")]
pub mod device;
mod field;
pub mod flow;
mod interpolate;
mod patch;
pub mod pyramid;
pub mod search;
#[cfg(test)]
mod tests;
pub mod warp;

pub use field::{Blocks, FULL_WEIGHT, Motion, QUARTER_BITS, Shift, Vector, median_before};
