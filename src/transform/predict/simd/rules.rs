//! The predictions of `predict::rules`, for a run of words at once.

use fearless_simd::prelude::*;

use crate::simd::run::{Run, unzigzag, zigzag};
use crate::transform::predict::rules::Neighbours;
use crate::transform::predict::{Predictor, Rule};
use crate::volume::Word;

/// For labels, only whether each residual is zero is right.
#[inline(always)]
pub fn residuals<S: Simd, W: Word>(
    near: &Neighbours<Run<S, W>>,
    words: Run<S, W>,
    predictor: Predictor,
) -> Run<S, W> {
    let prediction = prediction::<S, W>(near, predictor.rule);
    let difference = words - prediction;
    prediction.simd_eq(W::wrap(predictor.floor)).select(unzigzag::<S, W>(difference), difference)
}

/// For gradients only.
#[inline(always)]
pub fn restore<S: Simd, W: Word>(
    near: &Neighbours<Run<S, W>>,
    residuals: Run<S, W>,
    predictor: Predictor,
) -> Run<S, W> {
    let prediction = prediction::<S, W>(near, predictor.rule);
    prediction
        + prediction.simd_eq(W::wrap(predictor.floor)).select(zigzag::<S, W>(residuals), residuals)
}

#[inline(always)]
fn prediction<S: Simd, W: Word>(near: &Neighbours<Run<S, W>>, rule: Rule) -> Run<S, W> {
    let in_slice = gradient(near.west, near.north, near.north_west);
    match rule {
        Rule::Gradient2d => in_slice,
        Rule::Gradient3d => {
            let along_x = gradient(near.west, near.back, near.back_west);
            between(in_slice, along_x, gradient(near.north, near.back, near.back_north))
        }
        Rule::Label => {
            let flat = near.north.simd_eq(near.north_west).select(near.west, near.north);
            (near.west.simd_eq(near.back_west) & near.north.simd_eq(near.back_north))
                .select(near.back, flat)
        }
    }
}

#[inline(always)]
fn gradient<S: Simd, V: SimdInt<S>>(one: V, other: V, corner: V) -> V {
    between(one - corner + other, one, other)
}

#[inline(always)]
fn between<S: Simd, V: SimdInt<S>>(words: V, one: V, other: V) -> V {
    words.max(one.min(other)).min(one.max(other))
}
