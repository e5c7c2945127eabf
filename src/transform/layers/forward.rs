//! Turns samples into the layers that a conversion describes.

use super::{Conversion, Domain, Rounding, holes, power_of_two};
use crate::simd::{Isa, vectorized};
use crate::volume::{AnySlice, nearest_long, round_to_whole};
use crate::{Sample, SampleType};

/// How an encoder gets from a brick's samples to its layers.
#[derive(Clone, Debug)]
pub struct Converter {
    pub rounding: Option<Rounding>,
    pub conversion: Conversion,
}

impl Converter {
    /// As [`convert`], after the rounding.
    pub fn run(&self, isa: Isa, samples: AnySlice<'_>, slice: [usize; 2], layers: &mut Vec<i32>) {
        let rounded = self.rounding.map(|rounding| rounding.apply(samples));
        let samples = rounded.as_ref().map_or(samples, |rounded| rounded.as_slice());
        convert(isa, &self.conversion, samples, slice, layers);
    }
}

impl Conversion {
    /// The number of a sample that is no special one. Its high bits never fall as the key rises. A
    /// scale's step must be odd, and its base a multiple of that.
    pub fn number(&self, kind: SampleType, key: i64) -> i64 {
        match self.domain {
            Domain::Scaled { step, base, exponent } => {
                let units = (kind.real(key) * power_of_two(-exponent)).round_ties_even() as i64;
                let step = i64::from(step);
                units.wrapping_add(step / 2).wrapping_sub(base).div_euclid(step)
            }
            Domain::Keys { base } => key.wrapping_sub(base),
            Domain::Dictionary(ref keys) => keys.partition_point(|&other| other < key) as i64,
            Domain::Linear(knee) => {
                let [coarse, _] = knee.split((key >> self.low_bits) as i32);
                i64::from(coarse) << self.low_bits | key & ((1 << self.low_bits) - 1)
            }
        }
    }

    /// The numbers of one of `layers` that the mask leaves. It spoils that layer.
    pub fn outside_holes<'a>(&self, layers: &'a mut [i32], layer: usize) -> &'a [i32] {
        let count = layers.len() / self.layer_count();
        let (numbers, later) = layers[layer * count..].split_at_mut(count);
        if !self.has_mask() {
            return numbers;
        }
        let mut kept = 0;
        for (index, &label) in later[later.len() - count..].iter().enumerate() {
            numbers[kept] = numbers[index];
            kept += usize::from(label == 0);
        }
        &numbers[..kept]
    }
}

/// One layer after the other, each as long as `samples`, which are slices of a height and a width.
pub fn convert(
    isa: Isa,
    conversion: &Conversion,
    samples: AnySlice<'_>,
    slice: [usize; 2],
    layers: &mut Vec<i32>,
) {
    convert_with_holes(isa, conversion, samples, layers);
    if conversion.has_mask() {
        let (numbers, mask) = layers.split_at_mut((conversion.layer_count() - 1) * samples.len());
        numbers.chunks_mut(mask.len()).for_each(|layer| holes::fill(layer, mask, slice));
    }
}

/// As [`convert`], with arbitrary numbers where the mask is set.
pub fn convert_with_holes(
    isa: Isa,
    conversion: &Conversion,
    samples: AnySlice<'_>,
    layers: &mut Vec<i32>,
) {
    layers.resize(conversion.layer_count() * samples.len(), 0);
    let (high, rest) = layers.split_at_mut(samples.len());
    let (low, rest) = rest.split_at_mut((conversion.number_layers() - 1) * samples.len());
    let (fine, mask) = rest.split_at_mut(conversion.knee().map_or(0, |_| samples.len()));
    with_slice!(samples, samples => {
        write_numbers(isa, conversion, samples, high, low);
        write_labels(isa, &conversion.specials, samples, mask);
    });
    if let Some(knee) = conversion.knee() {
        vectorized!(isa, _ => for (high, fine) in high.iter_mut().zip(fine) {
            [*high, *fine] = knee.split(*high);
        });
    }
}

fn write_numbers<T: Sample>(
    isa: Isa,
    conversion: &Conversion,
    samples: &[T],
    high: &mut [i32],
    low: &mut [i32],
) {
    let layers = (conversion.low_bits, high, low);
    match (isa, &conversion.domain) {
        (_, Domain::Linear(_)) => vectorized!(isa, _ => split(samples, layers, |own| own.key())),
        (Isa::Reference, _) | (_, Domain::Dictionary(_)) => {
            split(samples, layers, |sample| conversion.number(T::TYPE, sample.key()))
        }
        (_, &Domain::Keys { base }) => {
            vectorized!(isa, _ => split(samples, layers, move |sample| sample.key().wrapping_sub(base)))
        }
        // No quotient is near a tie, so the reciprocal is exact enough for units below 2^51.
        (_, &Domain::Scaled { step, base, exponent }) => {
            let (scale, reciprocal) = (power_of_two(-exponent), 1.0 / f64::from(step));
            let base = base / i64::from(step);
            vectorized!(isa, _ => split(samples, layers, move |sample| {
                let units = round_to_whole(sample.to_real() * scale);
                nearest_long(units * reciprocal).wrapping_sub(base)
            }))
        }
    }
}

#[inline(always)]
fn split<T: Sample>(
    samples: &[T],
    (low_bits, high, low): (u32, &mut [i32], &mut [i32]),
    number: impl Fn(T) -> i64,
) {
    for (high, &sample) in high.iter_mut().zip(samples) {
        *high = (number(sample) >> low_bits) as i32;
    }
    for (low, &sample) in low.iter_mut().zip(samples) {
        *low = (number(sample) & ((1 << low_bits) - 1)) as i32;
    }
}

fn write_labels<T: Sample>(isa: Isa, specials: &[i64], samples: &[T], mask: &mut [i32]) {
    /// Stays in cache for a pass with each special sample.
    const RUN: usize = 2048;
    vectorized!(isa, _ => for (mask, samples) in mask.chunks_mut(RUN).zip(samples.chunks(RUN)) {
        mask.fill(0);
        for (label, &key) in (1..).zip(specials) {
            for (own, sample) in mask.iter_mut().zip(samples) {
                *own |= if sample.key() == key { label } else { 0 };
            }
        }
    })
}
