//! A block DCT with its quantizer. Its coefficients are laid out as a wavelet's bands, by their octaves, and the blocks'
//! means take the remaining levels with a wavelet.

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

use super::quantize;
use super::stage::Stage;
use super::wavelet;
use crate::simd::Isa;
use crate::volume::{Grid, GridPool, Word, retyped, wide};

impl Dct {
    /// Before they are quantized, in the order of its places.
    pub fn coefficients(
        &self,
        isa: Isa,
        plane: &mut Grid<i32>,
        pool: &mut GridPool<i32>,
    ) -> Vec<Grid<i32>> {
        match isa {
            Isa::Reference => reference::forward(self, plane),
            _ => simd::forward(isa, self, plane, pool),
        }
    }
}

impl<W: Word> Stage<W> for Dct {
    fn forward(&self, isa: Isa, mut planes: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        let mut bands = self.coefficients(isa, wide(&mut planes[0]), pool.wide());
        pool.give(planes);
        for band in &mut bands {
            if self.is_thinned {
                quantize::thin(isa, band, self.quantizer);
            }
            quantize::forward(isa, band, None, self.quantizer);
        }
        let means = wavelet::forward(isa, bands.remove(0), &self.coarse, pool.wide());
        means.into_iter().chain(bands).map(retyped).collect()
    }

    fn inverse(&self, isa: Isa, bands: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        let (mut bands, pool) = (Vec::from_iter(bands.into_iter().map(retyped)), pool.wide());
        let means =
            wavelet::inverse(isa, bands.drain(..self.coarse_bands()).collect(), &self.coarse, pool);
        bands.insert(0, means);
        let plane = match isa {
            Isa::Reference => reference::inverse(self, &bands),
            _ => simd::inverse(isa, self, &bands, pool),
        };
        pool.give(bands);
        vec![retyped(plane)]
    }

    fn is_lossy(&self) -> bool {
        true
    }
}
