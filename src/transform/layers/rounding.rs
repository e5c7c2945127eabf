//! Clears the bits of samples that a bound does not need. This works for any bound, at up to a bit
//! more per sample than a scale takes.

use super::Survey;
use crate::volume::{AnySlice, SampleBuffer};
use crate::{Sample, SampleType};

/// To the nearest multiple of `2^exponent`. A sample that is not among `data`, before or after, stays.
#[derive(Clone, Copy, Debug)]
pub struct Rounding {
    pub exponent: i32,
    pub data: Survey,
}

impl Rounding {
    pub fn apply(self, samples: AnySlice<'_>) -> SampleBuffer {
        let mut rounded = SampleBuffer::default();
        let bytes = rounded.resize(samples.sample_type(), samples.len());
        with_slice!(samples, samples => self.apply_typed(samples, bytemuck::cast_slice_mut(bytes)));
        rounded
    }

    fn apply_typed<T: Sample>(self, samples: &[T], rounded: &mut [T]) {
        for (own, sample) in rounded.iter_mut().zip(samples) {
            let key = sample.key();
            let near = match T::TYPE {
                SampleType::F16 => self.float_key(key, 10, 15),
                SampleType::F32 => self.float_key(key, 23, 127),
                SampleType::F64 => self.float_key(key, 52, 1023),
                _ => self.integer_key(key),
            };
            *own =
                T::from_key(if self.data.holds(key) & self.data.holds(near) { near } else { key });
        }
    }

    /// The bits that an integer loses.
    pub fn integer_bits(self) -> u32 {
        self.exponent.clamp(0, 52) as u32
    }

    fn integer_key(self, key: i64) -> i64 {
        let bits = self.integer_bits();
        key.checked_add(1 << bits >> 1).map_or(key, |raised| raised >> bits << bits)
    }

    /// A carry out of the fraction raises the exponent, as it should. Zero loses its sign.
    #[inline(always)]
    fn float_key(self, key: i64, fraction_bits: i32, bias: i32) -> i64 {
        let magnitude = (key ^ key >> 63) as u64;
        let field = (magnitude >> fraction_bits) as i32;
        let lost = (self.exponent - (field.max(1) - bias - fraction_bits)).max(0);
        let near = match lost - fraction_bits {
            ..=0 => (magnitude + (1 << lost >> 1)) >> lost << lost,
            1 if field > 0 => (field as u64 + 1) << fraction_bits,
            _ => 0,
        };
        if near == 0 { 0 } else { near as i64 ^ key >> 63 }
    }
}
