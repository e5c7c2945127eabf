//! Removes the correlation that the wavelet leaves between neighbours within a subband.

mod fit;
#[cfg(feature = "gpu")]
pub mod gpu;
mod reference;
mod simd;
#[cfg(test)]
mod tests;

pub use fit::fit;

use crate::cpu::{Isa, vectorized};
use crate::volume::{Grid, Word};

/// Prediction weights in 64ths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Whitening {
    /// Of the two neighbours of each odd column.
    pub beside: i8,
    /// Of the word above.
    pub above: i8,
}

impl Whitening {
    pub const NONE: Self = Self { beside: 0, above: 0 };
    /// For the low band, whose neighbours are nearly equal.
    pub const SMOOTH: Self = Self { beside: 32, above: 64 };
}

pub fn forward<W: Word>(isa: Isa, band: &mut Grid<W>, weights: Whitening) {
    match isa {
        Isa::Reference => reference::forward(band, weights),
        _ => vectorized!(isa, simd => simd::forward(simd, band, weights)),
    }
}

pub fn inverse<W: Word>(isa: Isa, band: &mut Grid<W>, weights: Whitening) {
    match isa {
        Isa::Reference => reference::inverse(band, weights),
        _ => vectorized!(isa, simd => simd::inverse(simd, band, weights)),
    }
}
