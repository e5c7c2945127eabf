//! Quantization in vector code.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::Quantizer;
use crate::simd::run::{RUN, Run, first_lanes, is_zero, load, splat, store};
use crate::volume::Grid;

/// Below this, a float's estimate of a quotient is out by less than one half.
const ESTIMATE_BITS: u32 = 21;

#[inline(always)]
pub fn forward<S: Simd>(
    simd: S,
    words: &mut Grid<i32>,
    less: Option<&Grid<i32>>,
    quantizer: Quantizer,
) {
    let ([_, _, width], pitch) = (words.dims(), words.pitch());
    let (less, reciprocal) = (padded(less), 1.0 / quantizer.step as f32);
    let (step, rounding) = (quantizer.step as i32, quantizer.rounding as i32);
    let mut x = 0;
    for (number, run) in words.padded_mut().as_chunks_mut::<RUN>().0.iter_mut().enumerate() {
        let mut words = load(simd, run, 0) - other(simd, less, number);
        if x + RUN > width {
            // Junk in the padding would send every row down the slow path.
            words &= first_lanes::<S, i32>(simd, width.saturating_sub(x));
        }
        x = if x + RUN == pitch { 0 } else { x + RUN };
        let sizes = words.abs() + rounding;
        let estimates: Run<S, i32> = (sizes.to_float::<f32x16<S>>() * reciprocal + 0.5).to_int();
        let mut quotients = estimates + ((sizes - estimates * step) >> 31);
        if !is_zero::<S, i32>((sizes >> 30) | (estimates >> ESTIMATE_BITS)) {
            quotients = divide_exactly(sizes, quantizer.step);
        }
        let signs = words >> 31;
        store::<S, i32>((quotients ^ signs) - signs, run, 0);
    }
}

#[cold]
fn divide_exactly<S: Simd>(mut sizes: Run<S, i32>, step: u32) -> Run<S, i32> {
    sizes.as_mut_slice().iter_mut().for_each(|size| *size = (*size as u32 / step) as i32);
    sizes
}

#[inline(always)]
pub fn inverse<S: Simd>(simd: S, words: &mut Grid<i32>, plus: Option<&Grid<i32>>, step: u32) {
    let plus = padded(plus);
    for (number, run) in words.padded_mut().as_chunks_mut::<RUN>().0.iter_mut().enumerate() {
        store::<S, i32>(load(simd, run, 0) * step as i32 + other(simd, plus, number), run, 0);
    }
}

#[inline(always)]
fn padded(grid: Option<&Grid<i32>>) -> Option<&[i32]> {
    grid.map(|grid| &grid.words()[grid.span(0..grid.dims()[0])])
}

#[inline(always)]
fn other<S: Simd>(simd: S, words: Option<&[i32]>, number: usize) -> Run<S, i32> {
    match words {
        Some(words) => load(simd, words, number * RUN),
        None => splat::<S, i32>(simd, 0),
    }
}
