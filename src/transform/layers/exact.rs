//! Converts without losing a bit.

use std::collections::HashSet;

use super::conversion::{Conversion, Domain, EXPONENTS, LARGEST_DICTIONARY};
use super::holes::Holes;
use super::{Converted, Survey, exponent_of, power_of_two};
use crate::Sample;
use crate::volume::{AnySlice, Dims};

/// Lifting has room to work below this many bits, and the coder's contexts reach 22.
const HIGH_BITS: u32 = 28;
/// Fixed point suits floats whose exponents, or whose significant bits, differ by at most this.
const SPARE_BITS: i32 = 4;
/// An entry of 64 bits must serve this many samples.
const SAMPLES_PER_ENTRY: usize = 8;

pub fn exact(samples: AnySlice<'_>, dims: Dims, data: &Survey) -> Converted {
    with_slice!(samples, samples => exact_typed(samples, dims, data))
}

fn exact_typed<T: Sample>(samples: &[T], dims: Dims, data: &Survey) -> Converted {
    let scaled = if const { T::TYPE.is_float() } { as_fixed_point(samples, data) } else { None };
    let (numbers, domain, holes) = scaled.unwrap_or_else(|| {
        (
            samples.iter().map(|sample| sample.key()).collect(),
            Domain::Keys { base: 0 },
            Holes::default(),
        )
    });
    let is_wide = numbers
        .iter()
        .max()
        .zip(numbers.iter().min())
        .is_some_and(|(high, low)| high.abs_diff(*low) >> 32 > 0);
    is_wide
        .then(|| with_dictionary(samples))
        .flatten()
        .unwrap_or_else(|| split(&numbers, domain, holes, dims))
}

/// Centres numbers of up to 64 bits, and parts them into layers. `domain` has no base yet.
pub fn split(numbers: &[i64], domain: Domain, holes: Holes, dims: Dims) -> Converted {
    let known = || {
        numbers
            .iter()
            .enumerate()
            .filter(|(index, _)| holes.mask.get(*index).is_none_or(|&label| label == 0))
    };
    let (low, high) = known().fold((i64::MAX, i64::MIN), |(low, high), (_, &number)| {
        (low.min(number), high.max(number))
    });
    let (low, span) = if low > high { (0, 0) } else { (low, high.abs_diff(low)) };
    let width = u64::BITS - span.leading_zeros();
    let needed = if width > 32 { (width - HIGH_BITS).min(32) } else { 0 };
    let low_bits = repeating_bits(numbers).max(needed);
    // The low bits of the base are clear, so that those of the numbers stay as they are.
    let base = low.wrapping_add(span.div_ceil(2) as i64) >> low_bits << low_bits;
    let base = if width == 64 { 0 } else { base };
    let mut layers = vec![
        numbers
            .iter()
            .map(|number| (number.wrapping_sub(base) >> low_bits) as i32)
            .collect::<Vec<_>>(),
    ];
    if low_bits > 0 {
        layers
            .push(numbers.iter().map(|&number| (number & ((1 << low_bits) - 1)) as i32).collect());
    }
    layers.iter_mut().for_each(|layer| holes.fill(layer, dims));
    let domain = match domain {
        Domain::Scaled { step, exponent, .. } => {
            Domain::Scaled { step, base: base * i64::from(step), exponent }
        }
        _ => Domain::Keys { base },
    };
    layers.extend((!holes.mask.is_empty()).then_some(holes.mask));
    Converted { conversion: Conversion { domain, low_bits, specials: holes.specials }, layers }
}

/// Floats as multiples of the lowest bit that any of them has set: whole numbers stay whole.
fn as_fixed_point<T: Sample>(samples: &[T], data: &Survey) -> Option<(Vec<i64>, Domain, Holes)> {
    const MINUS_ZERO: i64 = -1;
    let is_data = |key: i64| data.holds(key) && key != MINUS_ZERO;
    let (mut lowest_bit, mut highest_bit, mut precision) = (i32::MAX, i32::MIN, 0);
    for value in
        samples.iter().filter(|sample| is_data(sample.key())).map(|sample| sample.to_real())
    {
        if value != 0.0 {
            let (exponent, bits) =
                (exponent_of(value), 52 - (value.to_bits() | 1 << 52).trailing_zeros() as i32);
            (lowest_bit, highest_bit, precision) =
                (lowest_bit.min(exponent - bits), highest_bit.max(exponent), precision.max(bits));
        }
    }
    let (exponent, width) =
        if lowest_bit > highest_bit { (0, 0) } else { (lowest_bit, highest_bit - lowest_bit) };
    if width > (precision + SPARE_BITS).clamp(16, 50) || !EXPONENTS.contains(&exponent) {
        return None;
    }
    let scale = power_of_two(-exponent);
    let number =
        |sample: &T| if is_data(sample.key()) { (sample.to_real() * scale) as i64 } else { 0 };
    let domain = Domain::Scaled { step: 1, base: 0, exponent };
    Some((samples.iter().map(number).collect(), domain, Holes::find(samples, is_data)?))
}

/// How many low bits nearly always repeat between neighbours that differ. Data that was packed
/// with a scale and offset for each slice, as in GRIB, has such bits.
fn repeating_bits(numbers: &[i64]) -> u32 {
    const STRIDE: usize = 61;
    let mut counts = [0usize; 65];
    for pair in numbers.windows(2).step_by(STRIDE) {
        counts[(pair[0] ^ pair[1]).trailing_zeros() as usize] += 1;
    }
    let differing: usize = counts[..64].iter().sum();
    let repeats = |bits: &usize| 8 * counts[..*bits].iter().sum::<usize>() < differing;
    (2..=32).take_while(repeats).last().map_or(0, |bits| bits as u32)
}

fn with_dictionary<T: Sample>(samples: &[T]) -> Option<Converted> {
    let (most, mut seen) =
        ((samples.len() / SAMPLES_PER_ENTRY).min(LARGEST_DICTIONARY), HashSet::new());
    for sample in samples {
        if seen.insert(sample.key()) && seen.len() > most {
            return None;
        }
    }
    let mut keys = Vec::from_iter(seen);
    keys.sort_unstable();
    let ranks = samples
        .iter()
        .map(|sample| keys.partition_point(|&key| key < sample.key()) as i32)
        .collect();
    let conversion =
        Conversion { domain: Domain::Dictionary(keys), low_bits: 0, specials: Vec::new() };
    Some(Converted { conversion, layers: vec![ranks] })
}
