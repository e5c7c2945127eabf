//! Rounds samples to a bound that is too small, beside their range, for 32-bit fixed point.

use super::conversion::{Domain, EXPONENTS};
use super::exact::{exact, split};
use super::holes::Holes;
use super::scale::{FINEST, Precision, Scale};
use super::{Converted, Survey, exponent_of, power_of_two};
use crate::Sample;
use crate::simd::Isa;
use crate::volume::{AnySlice, Dims};

pub fn fine(
    isa: Isa,
    samples: AnySlice<'_>,
    dims: Dims,
    data: &Survey,
    precision: Precision,
) -> Converted {
    with_slice!(samples, samples => on_grid(isa, samples, dims, data, precision).unwrap_or_else(|| {
        exact(AnySlice::new(&round_off(samples, data, precision.bound())), dims, data)
    }))
}

/// Multiples of nearly twice the bound.
fn on_grid<T: Sample>(
    isa: Isa,
    samples: &[T],
    dims: Dims,
    data: &Survey,
    precision: Precision,
) -> Option<Converted> {
    let Scale { data, allowed, least_exponent, .. } =
        Scale::new(isa, AnySlice::new(samples), data, precision)?;
    let exponent = (exponent_of(allowed) - FINEST).max(least_exponent);
    if exponent >= exponent_of(allowed) {
        return None;
    }
    // The division below is out by less than a quarter of a unit.
    let scale = power_of_two(-exponent);
    let step = (2.0 * (allowed * scale - 0.3)).floor();
    let number = |sample: &T| (sample.to_real() * scale / step).round_ties_even() as i64;
    let numbers: Vec<i64> = samples
        .iter()
        .map(|sample| if data.holds(sample.key()) { number(sample) } else { 0 })
        .collect();
    Some(split(
        &numbers,
        Domain::Scaled { step: step as u32, base: 0, exponent },
        Holes::outside(AnySlice::new(samples), &data)?,
        dims,
    ))
}

/// Clears the bits of each sample that the bound does not need. This always works, at up to a bit
/// more per sample, because it leaves alone any sample that would move too far.
fn round_off<T: Sample>(samples: &[T], data: &Survey, bound: f64) -> Vec<T> {
    let exponent = (exponent_of(bound) + 1).min(*EXPONENTS.end());
    let rounded = |sample: T| {
        if T::TYPE.is_float() {
            // Adding zero turns -0 into 0.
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
