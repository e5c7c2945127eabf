//! The HT block coder of JPEG 2000 Part 15 (ITU-T T.814), as an encoder. A block takes one cleanup
//! pass, which holds all its bits.
//!
//! The pass walks quads of 2 x 2 samples and writes three streams. VLC says which samples of a quad
//! are not zero, and bounds their exponents. MEL codes runs of empty quads in empty surroundings.
//! MagSgn has the bits of the samples themselves.

mod codewords;
#[cfg(feature = "gpu")]
pub mod gpu;
#[cfg(any(test, feature = "io"))]
mod host;
#[cfg(test)]
mod tests;

#[cfg(any(test, feature = "io"))]
pub use host::{Scratch, encode};

/// The side of a code-block.
pub const SIDE: usize = 64;
/// Every magnitude is below 2 to this power, so that a float holds twice as much exactly.
pub const MAGNITUDE_BITS: u32 = 23;
