//! Converts to 32-bit fixed point, for the lossy modes.

use super::conversion::{Conversion, Domain};
use super::holes::Holes;
use super::scale::{FINEST, Precision, Scale};
use super::{Converted, Survey, exponent_of, power_of_two};
use crate::Sample;
use crate::simd::{Isa, vectorized};
use crate::volume::{AnySlice, Dims, nearest};

/// With coarser units than 2^-4 of the bound, the wavelet's own rounding would show.
const COARSEST_FOR_WAVELET: i32 = 4;
/// Numbers below 2^23 leave the 9/7 room to grow in 32 bits.
const WAVELET_BITS: i32 = 23;
/// A brick in fixed point.
pub struct Fixed {
    pub numbers: Vec<i32>,
    /// Any numbers within this of them give samples within the bound.
    pub tolerance: u32,

    /// The value of one unit.
    pub unit: f64,
    exponent: i32,
    base: i64,
    holes: Holes,
}

impl Fixed {
    /// `None` if the bound is too near the spacing of the samples, or too small beside their range.
    pub fn new(
        isa: Isa,
        samples: AnySlice<'_>,
        dims: Dims,
        data: &Survey,
        precision: Precision,
    ) -> Option<Self> {
        let Scale { data, low, high, allowed, least_exponent } =
            Scale::new(isa, samples, data, precision)?;
        let bound_bit = exponent_of(allowed);
        let exponent =
            (exponent_of(high - low) - WAVELET_BITS).max(bound_bit - FINEST).max(least_exponent);
        if exponent > bound_bit - COARSEST_FOR_WAVELET {
            return None;
        }

        // Half a unit is lost in rounding to fixed point, and a trifle more in `f64`.
        let scale = power_of_two(-exponent);
        let tolerance = (allowed * scale - 0.501) as u32;
        // On the grid of `into_quantized`, so that zero stays zero there.
        let step = i64::from(2 * tolerance + 1);
        let base = ((low / 2.0 + high / 2.0) * scale) as i64 / step * step;
        let holes = Holes::outside(samples, &data)?;
        let mut numbers =
            with_slice!(samples, samples => to_units(isa, samples, scale, base as f64));
        holes.fill(&mut numbers, dims);
        Some(Self { numbers, tolerance, unit: 1.0 / scale, exponent, base, holes })
    }

    /// For a transform that keeps the tolerance itself.
    pub fn into_converted(self) -> Converted {
        self.finish(1)
    }

    /// Spends the whole tolerance on rounding, so that the rest is lossless.
    pub fn into_quantized(mut self, isa: Isa) -> Converted {
        let step = 2 * self.tolerance + 1;
        divide(isa, &mut self.numbers, step);
        self.finish(step)
    }

    fn finish(self, step: u32) -> Converted {
        let Holes { specials, mask } = self.holes;
        let domain = Domain::Scaled { step, base: self.base, exponent: self.exponent };
        let layers = [self.numbers, mask].into_iter().filter(|layer| !layer.is_empty()).collect();
        Converted { conversion: Conversion { domain, low_bits: 0, specials }, layers }
    }
}

fn to_units<T: Sample>(isa: Isa, samples: &[T], scale: f64, base: f64) -> Vec<i32> {
    let mut numbers = vec![0; samples.len()];
    vectorized!(isa, _ => for (number, sample) in numbers.iter_mut().zip(samples) {
        *number = nearest(sample.to_real() * scale - base);
    });
    numbers
}

/// Rounds to the nearest multiple of an odd step. No quotient is near a tie, so this is exact.
pub fn divide(isa: Isa, numbers: &mut [i32], step: u32) {
    let reciprocal = 1.0 / f64::from(step);
    vectorized!(isa, _ => for number in numbers {
        *number = nearest(f64::from(*number) * reciprocal);
    });
}
