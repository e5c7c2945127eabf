//! The Rust types of samples.

use std::fmt;
use std::str::FromStr;

use half::f16;
use ndarray::{ArrayViewD, ArrayViewMutD};

use super::{AnyView, AnyViewMut, Number};
use crate::{Error, SampleType};

/// A Rust type that voxwave compresses: the integers of 8 to 64 bits, [`half::f16`], `f32` and `f64`.
pub trait Sample:
    bytemuck::Pod + Default + PartialOrd + Send + Sync + fmt::Debug + Erase + Number
{
    /// This type as a value.
    const TYPE: SampleType;
}

/// Lets generic public functions call ones that are not.
pub trait Erase: Sized {
    fn erase(view: ArrayViewD<'_, Self>) -> AnyView<'_>;
    fn erase_mut(view: ArrayViewMutD<'_, Self>) -> AnyViewMut<'_>;
}

/// A sample type that the stages take as it is. The others are converted to `i32` first.
pub trait Integer: Sample + Ord {
    /// The value modulo 2^32.
    fn to_bits(self) -> i32;
    /// Keeps the low bits.
    fn from_bits(bits: i32) -> Self;
    fn value(self) -> i64;
}

macro_rules! samples {
    ($($variant:ident $type:ident),*) => {
        $(impl Sample for $type {
            const TYPE: SampleType = SampleType::$variant;
        }

        impl Erase for $type {
            fn erase(view: ArrayViewD<'_, Self>) -> AnyView<'_> {
                view.into()
            }

            fn erase_mut(view: ArrayViewMutD<'_, Self>) -> AnyViewMut<'_> {
                view.into()
            }
        })*
    };
}

samples!(U8 u8, I8 i8, U16 u16, I16 i16, U32 u32, I32 i32, U64 u64, I64 i64, F32 f32, F64 f64, F16 f16);

macro_rules! integers {
    ($($type:ident)*) => {
        $(impl Integer for $type {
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

/// Accepts Rust's names (`u16`, `f32`) and NumPy's (`uint16`, `float32`).
impl FromStr for SampleType {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let short = text
            .trim()
            .to_ascii_lowercase()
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
