//! Removes the correlation that the wavelet leaves between neighbours within a subband.

mod fit;
#[cfg(feature = "gpu")]
pub mod gpu;
mod reference;
mod simd;
#[cfg(test)]
mod tests;
mod weights;

pub use fit::fit;
pub use weights::{Whiten, Whitening};

use super::stage::Stage;
use crate::simd::{Isa, vectorized};
use crate::volume::{Grid, GridPool, Word};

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

impl<W: Word> Stage<W> for Whiten<'_> {
    fn forward(&self, isa: Isa, mut bands: Vec<Grid<W>>, _: &mut GridPool<W>) -> Vec<Grid<W>> {
        bands.iter_mut().zip(self.0).for_each(|(band, &weights)| forward(isa, band, weights));
        bands
    }

    fn inverse(&self, isa: Isa, mut bands: Vec<Grid<W>>, _: &mut GridPool<W>) -> Vec<Grid<W>> {
        bands.iter_mut().zip(self.0).for_each(|(band, &weights)| inverse(isa, band, weights));
        bands
    }
}
