//! Any sample as a real number, and as an integer that sorts like it.

use half::f16;

use crate::SampleType;

/// Adding this leaves a whole number below 2^51 in the low bits of an `f64`.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// Rounds to nearest, ties to even, and keeps the low bits. Unlike `as`, it vectorises.
#[inline(always)]
pub fn nearest(value: f64) -> i32 {
    (value + ROUNDER).to_bits() as i32
}

/// The same for a value below 2^51, all of which it keeps.
#[inline(always)]
pub fn nearest_long(value: f64) -> i64 {
    (value + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i64
}

/// The same, as a float.
#[inline(always)]
pub fn round_to_whole(value: f64) -> f64 {
    value + ROUNDER - ROUNDER
}

pub trait Number: Copy {
    /// The keys of the lowest and highest finite samples.
    const FINITE_KEYS: [i64; 2];

    /// One-to-one, and in the order of the values, with -0 just below 0.
    fn key(self) -> i64;
    fn from_key(key: i64) -> Self;
    fn to_real(self) -> f64;
    /// The nearest sample.
    fn from_real(value: f64) -> Self;

    /// How far apart two samples are, for 64-bit integers too.
    fn distance(self, other: Self) -> f64;
}

/// [`Number`] for a type that is known only at run time. Samples are given by their keys.
impl SampleType {
    pub(crate) fn finite_keys(self) -> [i64; 2] {
        with_sample_type!(self, T => T::FINITE_KEYS)
    }

    pub(crate) fn nearest_key(self, value: f64) -> i64 {
        with_sample_type!(self, T => T::from_real(value).key())
    }

    pub(crate) fn real(self, key: i64) -> f64 {
        with_sample_type!(self, T => T::from_key(key).to_real())
    }

    /// Whether some sample has exactly this value.
    pub(crate) fn holds(self, value: f64) -> bool {
        with_sample_type!(self, T => T::from_real(value).to_real() == value)
    }

    pub(crate) fn distance(self, one: i64, other: i64) -> f64 {
        with_sample_type!(self, T => T::from_key(one).distance(T::from_key(other)))
    }
}

macro_rules! integers {
    ($($type:ident $bias:expr,)*) => {$(
        impl Number for $type {
            const FINITE_KEYS: [i64; 2] = [Self::MIN as i64 ^ $bias, Self::MAX as i64 ^ $bias];

            #[inline(always)]
            fn key(self) -> i64 { self as i64 ^ $bias }
            #[inline(always)]
            fn from_key(key: i64) -> Self { (key ^ $bias) as Self }
            #[inline(always)]
            fn to_real(self) -> f64 { self as f64 }
            #[inline(always)]
            fn from_real(value: f64) -> Self {
                if Self::BITS == 64 {
                    return value.round_ties_even() as Self;
                }
                nearest(value.clamp(Self::MIN as f64, Self::MAX as f64)) as Self
            }
            #[inline(always)]
            fn distance(self, other: Self) -> f64 { self.abs_diff(other) as f64 }
        }
    )*};
}

integers! {
    u8 0, i8 0, u16 0, i16 0, u32 0, i32 0, u64 i64::MIN, i64 0,
}

macro_rules! floats {
    ($($type:ident $bits:ident,)*) => {$(
        impl Number for $type {
            const FINITE_KEYS: [i64; 2] = [!(Self::MAX.to_bits() as i64), Self::MAX.to_bits() as i64];

            #[inline(always)]
            fn key(self) -> i64 {
                let bits = self.to_bits() as $bits;
                (bits ^ (bits >> ($bits::BITS - 1) & $bits::MAX)) as i64
            }
            #[inline(always)]
            fn from_key(key: i64) -> Self {
                let key = key as $bits;
                Self::from_bits((key ^ (key >> ($bits::BITS - 1) & $bits::MAX)).cast_unsigned())
            }
            #[inline(always)]
            fn to_real(self) -> f64 { self as f64 }
            #[inline(always)]
            fn from_real(value: f64) -> Self { value as Self }
            #[inline(always)]
            fn distance(self, other: Self) -> f64 { (self as f64 - other as f64).abs() }
        }
    )*};
}

floats! {
    f32 i32, f64 i64,
}

impl Number for f16 {
    const FINITE_KEYS: [i64; 2] = [!(Self::MAX.to_bits() as i64), Self::MAX.to_bits() as i64];

    #[inline(always)]
    fn key(self) -> i64 {
        let bits = self.to_bits() as i16;
        (bits ^ (bits >> 15 & i16::MAX)).into()
    }

    #[inline(always)]
    fn from_key(key: i64) -> Self {
        let key = key as i16;
        Self::from_bits((key ^ (key >> 15 & i16::MAX)) as u16)
    }

    #[inline(always)]
    fn to_real(self) -> f64 {
        self.to_f64_const()
    }

    /// The crate's conversions round twice, and not alike on every processor, so they get an exact value.
    #[inline(always)]
    fn from_real(value: f64) -> Self {
        let field = (value.to_bits() >> 52 & 0x7ff).clamp(1023 - 14, 1023 + 16);
        let spacing = f64::from_bits((field - 10) << 52);
        Self::from_f64_const(((value / spacing).round_ties_even() * spacing).copysign(value))
    }

    #[inline(always)]
    fn distance(self, other: Self) -> f64 {
        (self.to_real() - other.to_real()).abs()
    }
}

/// Each call fills a row with the next numbers of a layer, which has channel after channel.
pub type NumberRows<'a> = Box<dyn FnMut(&mut [i32]) + 'a>;

/// Those of numbers that lie in a row themselves.
pub fn rows_of<'a>(numbers: impl IntoIterator<Item = i32> + 'a) -> NumberRows<'a> {
    let mut numbers = numbers.into_iter();
    Box::new(move |row| row.iter_mut().zip(&mut numbers).for_each(|(out, own)| *out = own))
}
