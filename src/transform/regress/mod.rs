//! Prediction in raster order from many neighbours, with fitted weights for each class of blocks.
//! It gives the smallest planes, and no coarse resolutions.

mod classes;
#[cfg(feature = "gpu")]
mod gpu;
mod padded;
mod reference;
mod regression;
mod simd;
mod steps;
#[cfg(test)]
mod tests;

pub use classes::{BLOCK, Classes, MOST_CLASSES};
pub use padded::Padded;
pub use regression::Regression;
pub use steps::Neighbourhood;

use super::stage::Stage;
use super::{PlaneTransform, Stages, weights};
use crate::Result;
use crate::primitive::{BitReader, BitWriter};
use crate::simd::Isa;
use crate::volume::{Dims, Grid, GridPool, Word};

impl<W: Word> Stage<W> for &Regression {
    fn forward(&self, isa: Isa, mut planes: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        match isa {
            Isa::Reference => reference::forward(&mut planes[0], self),
            _ => simd::forward(isa, &mut planes[0], self, pool),
        }
        planes
    }

    fn inverse(&self, isa: Isa, mut bands: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        match isa {
            Isa::Reference => reference::inverse(&mut bands[0], self),
            _ => simd::inverse(isa, &mut bands[0], self, pool),
        }
        bands
    }
}

/// The residuals are a single band.
impl PlaneTransform for Regression {
    fn read(_: usize, bits: &mut BitReader<'_>, whole: Dims) -> Result<Self> {
        let (floor, neighbourhood) = (bits.signed_golomb()?, Neighbourhood::read(bits)?);
        let count = 1 + bits.count(MOST_CLASSES - 1, "the number of classes")?;
        let weights = (0..count).map(|_| weights::read(bits, neighbourhood.count()));
        let weights = weights.collect::<Result<_>>()?;
        Ok(Self { neighbourhood, weights, classes: Classes::read(bits, whole, count)?, floor })
    }

    fn write(&self, bits: &mut BitWriter) {
        bits.signed_golomb(self.floor);
        self.neighbourhood.write(bits);
        bits.golomb(self.weights.len() as u32 - 1);
        self.weights.iter().for_each(|own| weights::write(bits, own));
        self.classes.write(bits);
    }

    fn stages<W: Word>(&self, _: Dims, _: usize) -> Stages<'_, W> {
        Stages(vec![Box::new(self)])
    }
}
