//! The types that a sample can have.

use std::fmt;
use std::str::FromStr;

use super::{Erase, Number};
use crate::Error;

/// A Rust type that voxwave compresses: the integers of 8 to 64 bits, `f32` and `f64`.
pub trait Sample:
    bytemuck::Pod + Default + PartialOrd + Send + Sync + fmt::Debug + Erase + Number
{
    /// This type as a value.
    const TYPE: SampleType;
}

/// A sample type that the stages take as it is. The others are converted to `i32` first.
pub trait Integer: Sample + Ord {
    const LOWEST: Self;
    const HIGHEST: Self;
    /// The value modulo 2^32.
    fn to_bits(self) -> i32;
    /// Keeps the low bits.
    fn from_bits(bits: i32) -> Self;
    fn value(self) -> i64;
}

macro_rules! sample_types {
    ($($variant:ident $type:ident $id:literal,)*) => {
        /// The type of a volume's samples.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum SampleType {
            $(#[doc = concat!("`", stringify!($type), "`")] $variant,)*
        }

        impl SampleType {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];

            /// The size of one sample in bytes.
            pub const fn size(self) -> usize {
                match self { $(Self::$variant => size_of::<$type>(),)* }
            }

            /// The name of the Rust type, such as `"u16"`.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => stringify!($type),)* }
            }

            pub(crate) fn id(self) -> u8 {
                match self { $(Self::$variant => $id,)* }
            }
        }

        $(impl Sample for $type {
            const TYPE: SampleType = SampleType::$variant;
        })*
    };
}

sample_types! {
    U8 u8 0,
    I8 i8 1,
    U16 u16 2,
    I16 i16 3,
    U32 u32 4,
    I32 i32 5,
    U64 u64 6,
    I64 i64 7,
    F32 f32 8,
    F64 f64 9,
}

macro_rules! integers {
    ($($type:ident)*) => {
        $(impl Integer for $type {
            const LOWEST: Self = Self::MIN;
            const HIGHEST: Self = Self::MAX;
            #[inline(always)]
            fn to_bits(self) -> i32 { self as i32 }
            #[inline(always)]
            fn from_bits(bits: i32) -> Self { bits as Self }
            #[inline(always)]
            fn value(self) -> i64 { self.into() }
        })*
    };
}

integers!(u8 i8 u16 i16 u32 i32);

impl SampleType {
    /// Whether samples can be negative.
    pub const fn is_signed(self) -> bool {
        !matches!(self, Self::U8 | Self::U16 | Self::U32 | Self::U64)
    }

    /// Whether the stages take it without a conversion.
    pub(crate) const fn is_direct(self) -> bool {
        !self.is_float() && self.size() <= 4
    }

    /// Whether samples are floating-point numbers.
    pub const fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }
}

impl fmt::Display for SampleType {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

/// Accepts Rust's names (`u16`, `f32`) and NumPy's (`uint16`, `float32`).
impl FromStr for SampleType {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let short = text
            .trim()
            .to_lowercase()
            .replace("uint", "u")
            .replace("int", "i")
            .replace("float", "f");
        Self::ALL.iter().copied().find(|kind| kind.name() == short).ok_or_else(|| {
            let known: Vec<_> = Self::ALL.iter().map(|kind| kind.name()).collect();
            Error::InvalidSetting(format!(
                "sample type {text:?} is not one of {}",
                known.join(", ")
            ))
        })
    }
}
