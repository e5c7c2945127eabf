//! The conversion to 32-bit fixed point, for the lossy modes.

use super::Chosen;
use super::scale::{FINEST, HALF_UNIT, Scale};
use crate::transform::layers::{Conversion, Domain, exponent_of, power_of_two};

/// With coarser units than 2^-4 of the bound, the wavelet's own rounding would show.
const COARSEST_FOR_WAVELET: i32 = 4;
/// Numbers below 2^23 leave the 9/7 room to grow in 32 bits.
const WAVELET_BITS: i32 = 23;

pub struct Fixed<'a> {
    /// Any numbers within this of a sample's give a sample within the bound.
    pub tolerance: u32,
    /// The value of one unit.
    pub unit: f64,
    exponent: i32,
    base: i64,
    scale: &'a Scale,
}

impl<'a> Fixed<'a> {
    /// `None` if the bound is too near the spacing of the samples, or too small beside their range.
    pub fn new(scale: &'a Scale) -> Option<Self> {
        let Scale { low, high, allowed, least_exponent, .. } = *scale;
        let bound_bit = exponent_of(allowed);
        let exponent =
            (exponent_of(high - low) - WAVELET_BITS).max(bound_bit - FINEST).max(least_exponent);
        if exponent > bound_bit - COARSEST_FOR_WAVELET {
            return None;
        }
        let units = power_of_two(-exponent);
        let tolerance = (allowed * units - HALF_UNIT) as u32;
        // On the grid of `quantized`, so that zero stays zero there.
        let step = i64::from(2 * tolerance + 1);
        let base = ((low / 2.0 + high / 2.0) * units) as i64 / step * step;
        Some(Self { tolerance, unit: 1.0 / units, exponent, base, scale })
    }

    /// The largest size of a number in units.
    pub fn size(&self) -> f64 {
        let [low, high] =
            [self.scale.low, self.scale.high].map(|own| (own / self.unit - self.base as f64).abs());
        low.max(high)
    }

    /// For a transform that keeps the tolerance itself.
    pub fn in_units(&self) -> Chosen {
        self.with_step(1)
    }

    /// Spends the whole tolerance on rounding, so that the rest is lossless.
    pub fn quantized(&self) -> Chosen {
        self.with_step(2 * self.tolerance + 1)
    }

    fn with_step(&self, step: u32) -> Chosen {
        let domain = Domain::Scaled { step, base: self.base, exponent: self.exponent };
        let (specials, fence) = (self.scale.specials.clone(), Some(self.scale.fence));
        let conversion = Conversion { domain, low_bits: 0, specials, fence };
        Chosen { conversion, data: self.scale.data }
    }
}
