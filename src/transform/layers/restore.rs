//! Turns layers back into samples.

use super::conversion::{Conversion, Domain};
use super::power_of_two;
use crate::simd::{Isa, scatter, vectorized};
use crate::volume::{AnyViewMut5, Number, NumberRows};
use crate::{Sample, SampleType};

/// Integers that were coded as they are. Numbers are modulo 2^32, so one outside the keys of `span`
/// goes to the nearer end.
pub fn restore_direct(next: &mut NumberRows<'_>, span: Option<[i64; 2]>, out: AnyViewMut5<'_>) {
    let (size, mut row) = (out.sample_type().size(), Vec::new());
    let [low, high] = span.map_or([0, u32::MAX], |span| span.map(|key| key as u32));
    let clamp = |number: u32| match number.wrapping_sub(low) <= high.wrapping_sub(low) {
        true => number,
        false if number.wrapping_sub(high) < low.wrapping_sub(number) => high,
        false => low,
    };
    scatter(out, &mut |rows| {
        for bytes in rows {
            row.resize(bytes.len() / size, 0);
            next(&mut row);
            with_width!(size, U => for (sample, &number) in bytemuck::cast_slice_mut(bytes).iter_mut().zip(&row) {
                *sample = U::from_key(clamp(number as u32).into());
            })
        }
    });
}

/// Scaled samples without a fence are clamped to the keys of `span`.
pub fn restore(
    isa: Isa,
    conversion: &Conversion,
    layers: &mut [NumberRows<'_>],
    span: Option<[i64; 2]>,
    out: AnyViewMut5<'_>,
) {
    let (kind, mut numbers) = (out.sample_type(), Vec::new());
    scatter(out, &mut |rows| {
        with_sample_type!(kind, T => vectorized!(isa, _ => for bytes in rows {
            let samples: &mut [T] = bytemuck::cast_slice_mut(bytes);
            numbers.resize(layers.len() * samples.len(), 0);
            for (next, row) in layers.iter_mut().zip(numbers.chunks_mut(samples.len())) {
                next(row);
            }
            restore_row(conversion, &mut numbers, span, samples);
        }))
    });
}

/// `numbers` has a row of each layer.
#[inline(always)]
fn restore_row<T: Sample>(
    conversion: &Conversion,
    numbers: &mut [i32],
    span: Option<[i64; 2]>,
    samples: &mut [T],
) {
    let Conversion { domain, low_bits, specials, fence } = conversion;
    let (high, later) = numbers.split_at_mut(samples.len());
    if let Some(knee) = conversion.knee() {
        let fine = &later[(conversion.number_layers() - 1) * samples.len()..];
        high.iter_mut().zip(fine).for_each(|(high, &fine)| *high = knee.join(*high, fine));
    }
    if *low_bits > 0 {
        let low_mask = (1 << low_bits) - 1;
        let join =
            |(&high, &low): (&i32, &i32)| i64::from(high) << low_bits | i64::from(low) & low_mask;
        from_numbers(domain, high.iter().zip(&*later).map(join), |number| number as f64, samples);
    } else if !(T::TYPE == SampleType::F32 && in_single_precision(domain, high, samples)) {
        from_numbers(domain, high.iter().copied(), f64::from, samples);
    }
    if let Some(fence) = fence {
        fence.apply(samples);
    } else if let (Some([low, high]), Domain::Scaled { .. }) = (span, domain) {
        samples.iter_mut().for_each(|sample| *sample = T::from_key(sample.key().clamp(low, high)));
    }
    if conversion.has_mask() {
        let mask = &later[later.len() - samples.len()..];
        for (sample, &label) in samples.iter_mut().zip(mask) {
            if let Some(&key) = specials.get((label as u32).wrapping_sub(1) as usize) {
                *sample = T::from_key(key);
            }
        }
    }
}

/// Scales in twice as many lanes, and says whether that was exact: whole numbers that fit in 32 bits
/// are rounded just once, and a unit that keeps them normal rounds nothing.
#[inline(always)]
fn in_single_precision<T: Sample>(domain: &Domain, numbers: &[i32], samples: &mut [T]) -> bool {
    let &Domain::Scaled { step, base, exponent: exponent @ -126..=96 } = domain else {
        return false;
    };
    let (unit, mut sizes) = (power_of_two(exponent) as f32, 0);
    for (sample, &number) in bytemuck::cast_slice_mut::<T, f32>(samples).iter_mut().zip(numbers) {
        sizes |= number ^ number >> 31;
        *sample = number.wrapping_mul(step as i32).wrapping_add(base as i32) as f32 * unit;
    }
    ((sizes as u64 + 1) * u64::from(step)).saturating_add(base.unsigned_abs()) < 1 << 31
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
        Domain::Linear(_) => {
            for (sample, number) in samples.iter_mut().zip(numbers) {
                *sample = T::from_key(number.into());
            }
        }
        Domain::Dictionary(ref keys) => {
            for (sample, number) in samples.iter_mut().zip(numbers) {
                *sample = T::from_key(keys[number.into().clamp(0, keys.len() as i64 - 1) as usize]);
            }
        }
    }
}
