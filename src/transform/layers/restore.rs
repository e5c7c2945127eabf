//! Turns layers back into samples.

use ndarray::ArrayViewMut5;

use super::conversion::{Conversion, Domain};
use super::power_of_two;
use crate::Sample;
use crate::simd::{Isa, scatter, vectorized};
use crate::volume::AnyViewMut5;

/// Integers that were coded as they are. Numbers are modulo 2^32, so one outside the keys of `span`
/// goes to the nearer end.
pub fn restore_direct(numbers: &[i32], span: Option<[i64; 2]>, out: AnyViewMut5<'_>) {
    with_integer_view!(out, view => restore_integers(numbers, span, view))
}

fn restore_integers<T: Sample>(numbers: &[i32], span: Option<[i64; 2]>, out: ArrayViewMut5<'_, T>) {
    let ([low, high], mut rest) =
        (span.map_or([0, u32::MAX], |span| span.map(|key| key as u32)), numbers);
    let clamp = |number: u32| match number.wrapping_sub(low) <= high.wrapping_sub(low) {
        true => number,
        false if number.wrapping_sub(high) < low.wrapping_sub(number) => high,
        false => low,
    };
    scatter(out, |samples| {
        let row = rest.split_off(..samples.len()).unwrap_or_default();
        for (sample, &number) in samples.iter_mut().zip(row) {
            *sample = T::from_key(clamp(number as u32).into());
        }
    });
}

/// Each layer holds channel after channel. Scaled samples are clamped to the keys of `span`.
pub fn restore(
    isa: Isa,
    conversion: &Conversion,
    layers: &[&[i32]],
    span: Option<[i64; 2]>,
    out: AnyViewMut5<'_>,
) {
    with_array!(AnyViewMut: out, view => restore_typed(isa, conversion, layers, span, view))
}

fn restore_typed<T: Sample>(
    isa: Isa,
    conversion: &Conversion,
    layers: &[&[i32]],
    span: Option<[i64; 2]>,
    out: ArrayViewMut5<'_, T>,
) {
    let mut start = 0;
    vectorized!(isa, _ => scatter(out, #[inline(always)] |samples| {
        let row = start..start + samples.len();
        start = row.end;
        let high = &layers[0][row.clone()];
        if conversion.low_bits == 0 {
            restore_row(&conversion.domain, high.iter().copied(), f64::from, samples);
        } else {
            let low_mask = (1 << conversion.low_bits) - 1;
            let join = |(&high, &low): (&i32, &i32)| i64::from(high) << conversion.low_bits | i64::from(low) & low_mask;
            restore_row(&conversion.domain, high.iter().zip(&layers[1][row.clone()]).map(join), |number| number as f64, samples);
        }
        if let (Some([low, high]), Domain::Scaled { .. }) = (span, &conversion.domain) {
            samples.iter_mut().for_each(|sample| *sample = T::from_key(sample.key().clamp(low, high)));
        }
        if conversion.has_mask() {
            for (sample, &label) in samples.iter_mut().zip(&layers[layers.len() - 1][row]) {
                if let Some(&key) = conversion.specials.get((label as u32).wrapping_sub(1) as usize) {
                    *sample = T::from_key(key);
                }
            }
        }
    }));
}

#[inline(always)]
fn restore_row<T: Sample, N: Into<i64>>(
    domain: &Domain,
    numbers: impl Iterator<Item = N>,
    to_real: impl Fn(N) -> f64,
    samples: &mut [T],
) {
    match *domain {
        // Every term is a whole number below 2^53 times a power of two, so only `from_real` rounds.
        Domain::Scaled { step, base, exponent } => {
            let (step, base, unit) = (f64::from(step), base as f64, power_of_two(exponent));
            for (sample, number) in samples.iter_mut().zip(numbers) {
                *sample = T::from_real((to_real(number) * step + base) * unit);
            }
        }
        Domain::Keys { base } => {
            for (sample, number) in samples.iter_mut().zip(numbers) {
                *sample = T::from_key(number.into().wrapping_add(base));
            }
        }
        Domain::Dictionary(ref keys) => {
            for (sample, number) in samples.iter_mut().zip(numbers) {
                *sample = T::from_key(keys[number.into().clamp(0, keys.len() as i64 - 1) as usize]);
            }
        }
    }
}
