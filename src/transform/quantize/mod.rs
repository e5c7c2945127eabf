//! Dead-zone quantization of 32-bit words: of subbands, and of what the wavelet then misses.

#[cfg(feature = "gpu")]
pub mod gpu;
mod quantizer;
mod reference;
mod simd;
mod steps;
#[cfg(test)]
mod tests;
mod thin;

pub use quantizer::{LARGEST_STEP, Quantize, Quantizer};
pub use steps::band_quantizers;
pub use thin::thin;

use super::stage::Stage;
use crate::simd::{Isa, vectorized};
use crate::volume::{Grid, GridPool, Word, wide};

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

impl<W: Word> Stage<W> for Quantize {
    fn forward(&self, isa: Isa, mut bands: Vec<Grid<W>>, _: &mut GridPool<W>) -> Vec<Grid<W>> {
        for (band, &quantizer) in bands.iter_mut().zip(&self.quantizers) {
            if self.is_thinned {
                thin(isa, wide(band), quantizer);
            }
            forward(isa, wide(band), None, quantizer);
        }
        bands
    }

    fn inverse(&self, isa: Isa, mut bands: Vec<Grid<W>>, _: &mut GridPool<W>) -> Vec<Grid<W>> {
        for (band, quantizer) in bands.iter_mut().zip(&self.quantizers) {
            inverse(isa, wide(band), None, quantizer.step);
        }
        bands
    }

    fn is_lossy(&self) -> bool {
        true
    }
}
