//! Prediction from neighbours in place of a wavelet: for labels, masks and hard edges.

#[cfg(feature = "gpu")]
pub mod gpu;
mod predictor;
mod reference;
mod rules;
mod simd;
#[cfg(test)]
mod tests;

pub use predictor::{Predictor, Rule};

use super::stage::Stage;
use super::{PlaneTransform, Stages};
use crate::Result;
use crate::primitive::{BitReader, BitWriter};
use crate::simd::Isa;
use crate::volume::{Dims, Grid, GridPool, Word};

/// The residuals of a plane. Only its padding is changed.
pub fn forward<W: Word>(
    isa: Isa,
    plane: &mut Grid<W>,
    predictor: Predictor,
    pool: &mut GridPool<W>,
) -> Grid<W> {
    match isa {
        Isa::Reference => reference::forward(plane, predictor),
        _ => simd::forward(isa, plane, predictor, pool),
    }
}

/// Turns residuals back into the plane.
pub fn inverse<W: Word>(isa: Isa, plane: &mut Grid<W>, predictor: Predictor) {
    match isa {
        Isa::Reference => reference::inverse(plane, predictor),
        _ => simd::inverse(isa, plane, predictor),
    }
}

impl<W: Word> Stage<W> for Predictor {
    fn forward(&self, isa: Isa, mut planes: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        let residuals = forward(isa, &mut planes[0], *self, pool);
        pool.give(planes);
        vec![residuals]
    }

    fn inverse(&self, isa: Isa, mut bands: Vec<Grid<W>>, _: &mut GridPool<W>) -> Vec<Grid<W>> {
        inverse(isa, &mut bands[0], *self);
        bands
    }
}

/// The residuals are a single band.
impl PlaneTransform for Predictor {
    fn read(variant: usize, bits: &mut BitReader<'_>) -> Result<Self> {
        let (rule, is_tiled) = (Rule::ALL[variant % Rule::ALL.len()], variant >= Rule::ALL.len());
        Ok(Self { rule, floor: bits.signed_golomb()?, is_tiled })
    }

    fn variant(&self) -> usize {
        self.rule as usize + usize::from(self.is_tiled) * Rule::ALL.len()
    }

    fn write(&self, bits: &mut BitWriter) {
        bits.signed_golomb(self.floor);
    }

    fn stages<W: Word>(&self, _: Dims, _: usize) -> Stages<'_, W> {
        Stages(vec![Box::new(*self)])
    }
}
