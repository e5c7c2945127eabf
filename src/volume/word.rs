//! The wrapping integers that the stages compute with.

use fearless_simd::prelude::*;
use fearless_simd::{SimdIntElement, i16x16, i32x16, u16x16};

use super::casts::{narrow, wide};
use super::products::{NarrowProducts, Products, WideProducts};

/// A 16- or 32-bit two's-complement integer. Every stage wraps at the word's width, so
/// overflow costs compression, never a sample.
pub trait Word: bytemuck::Pod + SimdIntElement + Send + Sync {
    type Run<S: Simd>: SimdInt<S, Element = Self>;
    type Products<S: Simd>: Products<S, Run = Self::Run<S>>;

    const WIDTH: u32;
    const ZERO: Self;

    /// Keeps the low bits.
    fn wrap(value: i32) -> Self;
    fn signed(self) -> i32;
    fn unsigned(self) -> u32;
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;

    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    /// Divides by `2^bits`, rounding down.
    fn shift_down(self, bits: u32) -> Self;
    /// The lesser of the two, both read as unsigned.
    fn unsigned_min(self, other: Self) -> Self;
    /// Maps 0, -1, 1, -2, … to 0, 1, 2, 3, …, to be read as unsigned.
    fn zigzag(self) -> Self;
    fn unzigzag(self) -> Self;

    /// Each word read as unsigned.
    fn widen<S: Simd>(run: Self::Run<S>) -> i32x16<S>;
    /// Keeps the low bits of each.
    fn narrow<S: Simd>(values: i32x16<S>) -> Self::Run<S>;
    /// The exponent and two mantissa bits of each as a float. A 16-bit word is read as unsigned.
    fn logarithms<S: Simd>(run: Self::Run<S>) -> Self::Run<S>;
    /// The low and the high 16 bits of each.
    fn halves<S: Simd>(run: Self::Run<S>) -> [u16x16<S>; 2];
    fn from_halves<S: Simd>(simd: S, halves: [&[u16]; 2]) -> Self::Run<S>;
}

macro_rules! word {
    ($signed:ty, $unsigned:ty, $run:ident, $products:ident, $vectors:ident) => {
        impl Word for $signed {
            type Run<S: Simd> = $run<S>;
            type Products<S: Simd> = $products<S>;

            const WIDTH: u32 = <$signed>::BITS;
            const ZERO: Self = 0;

            #[inline(always)]
            fn wrap(value: i32) -> Self {
                value as Self
            }
            #[inline(always)]
            fn signed(self) -> i32 {
                self.into()
            }
            #[inline(always)]
            fn unsigned(self) -> u32 {
                (self as $unsigned).into()
            }
            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }
            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }

            #[inline(always)]
            fn and(self, other: Self) -> Self {
                self & other
            }
            #[inline(always)]
            fn or(self, other: Self) -> Self {
                self | other
            }
            #[inline(always)]
            fn shift_down(self, bits: u32) -> Self {
                self >> bits
            }
            #[inline(always)]
            fn unsigned_min(self, other: Self) -> Self {
                (self as $unsigned).min(other as $unsigned) as Self
            }
            #[inline(always)]
            fn zigzag(self) -> Self {
                (self << 1) ^ (self >> (Self::BITS - 1))
            }
            #[inline(always)]
            fn unzigzag(self) -> Self {
                (self as $unsigned >> 1) as Self ^ -(self & 1)
            }
            #[inline(always)]
            fn widen<S: Simd>(run: $run<S>) -> i32x16<S> {
                $vectors::widen(run)
            }
            #[inline(always)]
            fn narrow<S: Simd>(values: i32x16<S>) -> $run<S> {
                $vectors::narrow(values)
            }
            #[inline(always)]
            fn logarithms<S: Simd>(run: $run<S>) -> $run<S> {
                $vectors::logarithms(run)
            }
            #[inline(always)]
            fn halves<S: Simd>(run: $run<S>) -> [u16x16<S>; 2] {
                $vectors::halves(run)
            }
            #[inline(always)]
            fn from_halves<S: Simd>(simd: S, [low, high]: [&[u16]; 2]) -> $run<S> {
                $vectors::from_halves([
                    u16x16::from_slice(simd, &low[..16]),
                    u16x16::from_slice(simd, &high[..16]),
                ])
            }
        }
    };
}

word!(i16, u16, i16x16, NarrowProducts, narrow);
word!(i32, u32, i32x16, WideProducts, wide);
