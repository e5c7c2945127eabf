//! Turns layers back into samples.

use std::ops::Range;

use super::conversion::{Conversion, Domain};
use super::power_of_two;
use crate::Sample;
use crate::simd::{Isa, scatter, vectorized};
use crate::volume::{AnyViewMut5, Number};

/// Integers that were coded as they are. Numbers are modulo 2^32, so one outside the keys of `span`
/// goes to the nearer end.
pub fn restore_direct(numbers: &[i32], span: Option<[i64; 2]>, out: AnyViewMut5<'_>) {
    let size = out.sample_type().size();
    let ([low, high], mut rest) =
        (span.map_or([0, u32::MAX], |span| span.map(|key| key as u32)), numbers);
    let clamp = |number: u32| match number.wrapping_sub(low) <= high.wrapping_sub(low) {
        true => number,
        false if number.wrapping_sub(high) < low.wrapping_sub(number) => high,
        false => low,
    };
    scatter(out, &mut |rows| {
        for bytes in rows {
            let row = rest.split_off(..bytes.len() / size).unwrap_or_default();
            with_width!(size, U => for (sample, &number) in bytemuck::cast_slice_mut(bytes).iter_mut().zip(row) {
                *sample = U::from_key(clamp(number as u32).into());
            })
        }
    });
}

/// Each layer holds channel after channel. Scaled samples without a fence are clamped to the keys of `span`.
pub fn restore(
    isa: Isa,
    conversion: &Conversion,
    layers: &[&[i32]],
    span: Option<[i64; 2]>,
    out: AnyViewMut5<'_>,
) {
    let (kind, mut start) = (out.sample_type(), 0);
    scatter(out, &mut |rows| {
        with_sample_type!(kind, T => vectorized!(isa, _ => for bytes in rows {
            let row = start..start + bytes.len() / size_of::<T>();
            start = row.end;
            restore_row::<T>(conversion, layers, span, row, bytemuck::cast_slice_mut(bytes));
        }))
    });
}

#[inline(always)]
fn restore_row<T: Sample>(
    conversion: &Conversion,
    layers: &[&[i32]],
    span: Option<[i64; 2]>,
    row: Range<usize>,
    samples: &mut [T],
) {
    let (Conversion { domain, low_bits, specials, fence }, high) =
        (conversion, &layers[0][row.clone()]);
    if *low_bits == 0 {
        from_numbers(domain, high.iter().copied(), f64::from, samples);
    } else {
        let low_mask = (1 << low_bits) - 1;
        let join =
            |(&high, &low): (&i32, &i32)| i64::from(high) << low_bits | i64::from(low) & low_mask;
        let numbers = high.iter().zip(&layers[1][row.clone()]).map(join);
        from_numbers(domain, numbers, |number| number as f64, samples);
    }
    if let Some(fence) = fence {
        fence.apply(samples);
    } else if let (Some([low, high]), Domain::Scaled { .. }) = (span, domain) {
        samples.iter_mut().for_each(|sample| *sample = T::from_key(sample.key().clamp(low, high)));
    }
    if conversion.has_mask() {
        for (sample, &label) in samples.iter_mut().zip(&layers[layers.len() - 1][row]) {
            if let Some(&key) = specials.get((label as u32).wrapping_sub(1) as usize) {
                *sample = T::from_key(key);
            }
        }
    }
}

#[inline(always)]
fn from_numbers<T: Sample, N: Into<i64>>(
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
