//! Conversions of sixteen words, for either width. [`Word`](super::Word) says what each gives.

pub mod narrow {
    use fearless_simd::prelude::*;
    use fearless_simd::{f32x8, i16x16, i32x8, i32x16, u16x16, u32x8};

    #[inline(always)]
    pub fn widen<S: Simd>(run: i16x16<S>) -> i32x16<S> {
        let (low, high) = run.cast_unsigned().widen();
        low.combine(high).cast_signed()
    }

    #[inline(always)]
    pub fn narrow<S: Simd>(values: i32x16<S>) -> i16x16<S> {
        let (low, high) = (values.cast_unsigned() & 0xffff).split();
        low.relaxed_narrow(high).cast_signed()
    }

    /// Even and odd lanes are converted apart, so that none changes its place.
    #[inline(always)]
    pub fn logarithms<S: Simd>(run: i16x16<S>) -> i16x16<S> {
        let pairs: u32x8<S> = run.bitcast();
        let even: i32x8<S> = (pairs & 0xffff).cast_signed().to_float::<f32x8<S>>().bitcast();
        let odd: i32x8<S> = (pairs >> 16).cast_signed().to_float::<f32x8<S>>().bitcast();
        (even >> 21 | (odd >> 5 & !0xffff)).bitcast()
    }

    #[inline(always)]
    pub fn halves<S: Simd>(run: i16x16<S>) -> [u16x16<S>; 2] {
        [run.cast_unsigned(), u16x16::splat(run.token(), 0)]
    }

    #[inline(always)]
    pub fn from_halves<S: Simd>([low, _]: [u16x16<S>; 2]) -> i16x16<S> {
        low.cast_signed()
    }
}

pub mod wide {
    use fearless_simd::prelude::*;
    use fearless_simd::{f32x16, i32x16, u16x16, u16x32};

    #[inline(always)]
    pub fn widen<S: Simd>(run: i32x16<S>) -> i32x16<S> {
        run
    }

    pub use widen as narrow;

    #[inline(always)]
    pub fn logarithms<S: Simd>(run: i32x16<S>) -> i32x16<S> {
        run.to_float::<f32x16<S>>().bitcast::<i32x16<S>>() >> 21
    }

    #[inline(always)]
    pub fn halves<S: Simd>(run: i32x16<S>) -> [u16x16<S>; 2] {
        let (first, second) = run.bitcast::<u16x32<S>>().split();
        first.deinterleave(second).into()
    }

    #[inline(always)]
    pub fn from_halves<S: Simd>([low, high]: [u16x16<S>; 2]) -> i32x16<S> {
        let (first, second) = low.interleave(high);
        first.combine(second).bitcast()
    }
}
