//! A block DCT with its quantizer. Its coefficients are laid out as a wavelet's bands, by their octaves, and the blocks'
//! means take the remaining levels with the 5/3.

mod axis;
#[cfg(feature = "gpu")]
pub mod gpu;
mod matrix;
mod reference;
mod simd;
mod stage;
#[cfg(test)]
mod tests;

use axis::Axis;
pub use stage::{Blocks, Dct};
