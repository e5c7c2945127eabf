//! Exact sums of words times weights, for sixteen words at once.

use fearless_simd::prelude::*;
use fearless_simd::{i16x16, i32x8, i32x16};

/// Weights are in fixed point, with this many bits after the point.
pub const WEIGHT_BITS: u32 = 12;
const HALF: i32 = 1 << (WEIGHT_BITS - 1);
/// The sizes of the weights of one sum add up to less than this, so that its fractions fit 32 bits.
pub const MOST_WEIGHT: i32 = 1 << (31 - WEIGHT_BITS);

/// A weight as the vector code loads it: in the low half of an item, and in the high half.
#[derive(Clone, Copy, Debug, Default)]
pub struct Weight([i32; 2]);

impl From<i16> for Weight {
    #[inline(always)]
    fn from(weight: i16) -> Self {
        Self([i32::from(weight.cast_unsigned()), i32::from(weight) << 16])
    }
}

/// It starts at one half, so that it rounds to the nearest.
pub trait Products<S: Simd>: Copy {
    type Run;

    fn new(simd: S) -> Self;

    fn add(&mut self, words: Self::Run, weight: &Weight);

    /// The whole part wrapped to a word, and all bits set where the fraction is a half or more.
    fn finish(self) -> [Self::Run; 2];

    /// In fixed point. Only the bits that a word keeps of the whole part are right.
    fn unrounded(self) -> [i64; 16];
}

/// The sums of the even and of the odd lanes. Bits that they lose lie above those of a word.
#[derive(Clone, Copy)]
pub struct NarrowProducts<S: Simd>([i32x8<S>; 2]);

impl<S: Simd> Products<S> for NarrowProducts<S> {
    type Run = i16x16<S>;

    #[inline(always)]
    fn new(simd: S) -> Self {
        Self([i32x8::splat(simd, HALF); 2])
    }

    #[inline(always)]
    fn add(&mut self, words: i16x16<S>, weight: &Weight) {
        for (sum, &weight) in self.0.iter_mut().zip(&weight.0) {
            let weights: i16x16<S> = i32x8::splat(words.token(), weight).bitcast();
            *sum += words.pairwise_dot_product(weights);
        }
    }

    #[inline(always)]
    fn finish(self) -> [i16x16<S>; 2] {
        let [even, odd] = self.0;
        let whole = (even >> WEIGHT_BITS & 0xffff) | (odd << (16 - WEIGHT_BITS) & !0xffff);
        let fraction: i16x16<S> = ((even & 0xffff) | odd << 16).bitcast();
        [whole.bitcast(), fraction << (16 - WEIGHT_BITS) >> 15]
    }

    #[inline(always)]
    fn unrounded(self) -> [i64; 16] {
        std::array::from_fn(|lane| self.0[lane % 2][lane / 2].into())
    }
}

/// The high and the low bits of the words are weighted apart.
#[derive(Clone, Copy)]
pub struct WideProducts<S: Simd> {
    whole: i32x16<S>,
    fraction: i32x16<S>,
}

impl<S: Simd> Products<S> for WideProducts<S> {
    type Run = i32x16<S>;

    #[inline(always)]
    fn new(simd: S) -> Self {
        Self { whole: i32x16::splat(simd, 0), fraction: i32x16::splat(simd, HALF) }
    }

    #[inline(always)]
    fn add(&mut self, words: i32x16<S>, weight: &Weight) {
        let weight = weight.0[1] >> 16;
        self.whole += (words >> WEIGHT_BITS) * weight;
        self.fraction += (words & (2 * HALF - 1)) * weight;
    }

    #[inline(always)]
    fn finish(self) -> [i32x16<S>; 2] {
        [self.whole + (self.fraction >> WEIGHT_BITS), self.fraction << (32 - WEIGHT_BITS) >> 31]
    }

    #[inline(always)]
    fn unrounded(self) -> [i64; 16] {
        std::array::from_fn(|lane| {
            (i64::from(self.whole[lane]) << WEIGHT_BITS) + i64::from(self.fraction[lane])
        })
    }
}

/// What [`Products::finish`] gives for one word, before it is wrapped.
pub fn weighted_sum(terms: impl Iterator<Item = i32>, weights: &[i16]) -> (i32, bool) {
    let products = terms.zip(weights).map(|(term, &weight)| i64::from(term) * i64::from(weight));
    let sum = products.sum::<i64>() + i64::from(HALF);
    ((sum >> WEIGHT_BITS) as i32, sum & i64::from(HALF) != 0)
}
