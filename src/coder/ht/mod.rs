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
mod limits;
#[cfg(test)]
mod tests;

#[cfg(any(test, feature = "io"))]
pub use host::{Scratch, encode};
#[cfg(any(test, feature = "io"))]
pub use limits::MAGNITUDE_BITS;
