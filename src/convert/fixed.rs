//! Converts to fixed point for the lossy modes, and turns an error bound into whole units.

use super::conversion::{Conversion, Domain, EXPONENTS};
use super::holes::Holes;
use super::{Converted, Survey, exponent_of, power_of_two};
use crate::cpu::{Isa, vectorized};
use crate::volume::{Dims, nearest};
use crate::{Sample, SampleType};

/// Finer units than 2^-8 of the bound gain nothing.
const FINEST: i32 = 8;
/// With coarser units than 2^-4 of the bound, the wavelet's own rounding would show.
const COARSEST_FOR_WAVELET: i32 = 4;
/// Numbers below 2^23 leave the 9/7 room to grow in 32 bits.
const WAVELET_BITS: i32 = 23;
/// A number and its tolerance together stay within 32 bits.
const NUMBER_BITS: i32 = 30;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Precision {
    /// No sample may move further.
    Bound(f64),
    /// Quantize the wavelet's coefficients with this step, and accept what follows.
    Step(f64),
}

impl Precision {
    /// For a step, the bound that gives the same mean squared error.
    pub fn bound(self) -> f64 {
        match self {
            Self::Bound(bound) => bound,
            Self::Step(step) => step / 2.0,
        }
    }
}

/// A brick in fixed point.
pub struct Fixed {
    pub numbers: Vec<i32>,
    /// Any numbers within this of them give samples within the bound.
    pub tolerance: u32,
    pub suits_wavelet: bool,
    /// The value of one unit.
    pub unit: f64,
    exponent: i32,
    base: i64,
    holes: Holes,
}

impl Fixed {
    /// `None` if the bound is too near the spacing of the samples, or too small beside their range.
    pub fn new<T: Sample>(
        isa: Isa,
        samples: &[T],
        dims: Dims,
        data: &Survey,
        precision: Precision,
    ) -> Option<Self> {
        let data = data.within(isa, samples);
        let [low, high] = [data.low, data.high]
            .map(|key| if data.count == 0 { 0.0 } else { T::from_key(key).to_real() });
        let largest = low.abs().max(high.abs());
        let allowed = match precision {
            // A bound beyond the samples themselves would only risk overflow.
            Precision::Bound(bound) => {
                before_rounding::<T>(bound.min(2.0 * largest.max(f64::MIN_POSITIVE)), largest)?
            }
            Precision::Step(step) => step / 2.0,
        };
        let (bound_bit, range_bit) = (exponent_of(allowed), exponent_of(high - low));
        let for_wavelet = (range_bit - WAVELET_BITS).max(bound_bit - FINEST);
        let exponent =
            for_wavelet.min(bound_bit - COARSEST_FOR_WAVELET).max(range_bit - NUMBER_BITS);
        let is_exact = exponent_of(largest) - exponent < 50
            && (T::TYPE.is_float() || exponent_of(largest) < 52);
        let may_overflow = !T::from_real(largest + 16.0 * allowed).to_real().is_finite();
        if exponent > bound_bit || !EXPONENTS.contains(&exponent) || !is_exact || may_overflow {
            return None;
        }

        // Half a unit is lost in rounding to fixed point, and a trifle more in `f64`.
        let scale = power_of_two(-exponent);
        let tolerance = (allowed * scale - 0.501) as u32;
        // On the grid of `into_quantized`, so that zero stays zero there.
        let step = i64::from(2 * tolerance + 1);
        let base = ((low / 2.0 + high / 2.0) * scale) as i64 / step * step;
        let holes = if data.count == samples.len() as u64 {
            Holes::default()
        } else {
            Holes::find(samples, |key| data.holds(key))?
        };
        let mut numbers = vec![0; samples.len()];
        vectorized!(isa, _ => for (number, sample) in numbers.iter_mut().zip(samples) {
            *number = nearest(sample.to_real() * scale - base as f64);
        });
        holes.fill(&mut numbers, dims);
        Some(Self {
            numbers,
            tolerance,
            suits_wavelet: exponent == for_wavelet,
            unit: 1.0 / scale,
            exponent,
            base,
            holes,
        })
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

/// Rounds to the nearest multiple of an odd step. No quotient is near a tie, so this is exact.
pub fn divide(isa: Isa, numbers: &mut [i32], step: u32) {
    let reciprocal = 1.0 / f64::from(step);
    vectorized!(isa, _ => for number in numbers {
        *number = nearest(f64::from(*number) * reciprocal);
    });
}

/// How far a real value may be from a sample, so that it is within `bound` once rounded to `T`.
fn before_rounding<T: Sample>(bound: f64, largest: f64) -> Option<f64> {
    let (digits, least_exponent) = match T::TYPE {
        SampleType::F32 => (f32::MANTISSA_DIGITS, f32::MIN_EXP),
        SampleType::F64 => (f64::MANTISSA_DIGITS, f64::MIN_EXP + 53),
        _ => return (bound >= 1.0).then(|| bound.floor() + 0.5),
    };
    let half_spacing = power_of_two(
        (exponent_of(largest + bound).max(least_exponent - 1) - digits as i32).min(1023),
    );
    (bound > 4.0 * half_spacing).then_some(bound - half_spacing)
}

/// Clears the bits of each sample that the bound does not need. It works where [`Fixed`] does
/// not, at up to a bit more per sample, and leaves alone any sample that would move too far.
pub fn round_off<T: Sample>(samples: &[T], data: &Survey, bound: f64) -> Vec<T> {
    let exponent = (exponent_of(bound) + 1).min(*EXPONENTS.end());
    let rounded = |sample: T| {
        if T::TYPE.is_float() {
            return T::from_real(
                (sample.to_real() * power_of_two(-exponent)).round_ties_even()
                    * power_of_two(exponent)
                    + 0.0,
            );
        }
        let bits = exponent.clamp(0, 52) as u32;
        T::from_key(sample.key().saturating_add(1 << bits >> 1) >> bits << bits)
    };
    let round = |&sample: &T| {
        let near = rounded(sample);
        if data.holds(sample.key()) && data.holds(near.key()) && near.distance(sample) <= bound {
            near
        } else {
            sample
        }
    };
    samples.iter().map(round).collect()
}
