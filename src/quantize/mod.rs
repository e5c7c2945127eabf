//! Dead-zone quantization of 32-bit words: of subbands, and of what the wavelet then misses.

#[cfg(feature = "gpu")]
pub mod gpu;
mod reference;
mod simd;
mod steps;
#[cfg(test)]
mod tests;
mod thin;

pub use steps::band_quantizers;
pub use thin::thin;

use crate::cpu::{Isa, vectorized};
use crate::volume::Grid;

pub const LARGEST_STEP: u32 = 1 << 30;

/// A word becomes `(|word| + rounding) / step`, with its sign, and comes back times `step`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quantizer {
    /// From 1 to [`LARGEST_STEP`].
    pub step: u32,
    /// Below `step`. Less than half of it widens the zone that becomes zero.
    pub rounding: u32,
}

impl Quantizer {
    /// The coarsest that leaves no error above `tolerance`.
    pub fn within(tolerance: u32) -> Self {
        Self { step: 2 * tolerance + 1, rounding: tolerance }
    }
}

/// Quantizes `words`, or how far they are from `less`. Both grids must have one pitch.
pub fn forward(isa: Isa, words: &mut Grid<i32>, less: Option<&Grid<i32>>, quantizer: Quantizer) {
    match isa {
        Isa::Reference => reference::forward(words, less, quantizer),
        _ => vectorized!(isa, simd => simd::forward(simd, words, less, quantizer)),
    }
}

/// Undoes [`forward`], up to the quantizer's error.
pub fn inverse(isa: Isa, words: &mut Grid<i32>, plus: Option<&Grid<i32>>, step: u32) {
    match isa {
        Isa::Reference => reference::inverse(words, plus, step),
        _ => vectorized!(isa, simd => simd::inverse(simd, words, plus, step)),
    }
}
