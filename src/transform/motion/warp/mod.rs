//! Warps a frame by a vector for each word.

mod simd;

use super::interpolate::{PHASE_BITS, word_between};
use crate::simd::{Isa, vectorized};
use crate::volume::Grid;

/// The parts along z, y and x of a vector for each word.
pub type Dense = [Grid<i32>; 3];

/// The vectors of a dense field count 4096ths of a sample.
pub const DENSE_BITS: u32 = 12;
const SPARE_BITS: u32 = DENSE_BITS - PHASE_BITS;

/// For each position, the word of `source` that its vector leads to.
pub fn warp(isa: Isa, source: &Grid<i32>, field: &Dense) -> Grid<i32> {
    match isa {
        Isa::Reference => reference(source, field),
        _ => vectorized!(isa, simd => simd::warp::<_, SPARE_BITS>(simd, source, field)),
    }
}

fn reference(source: &Grid<i32>, field: &Dense) -> Grid<i32> {
    Grid::from_fn(source.dims(), |at| {
        let rounded = |part: &Grid<i32>| part[at].wrapping_add(1 << (SPARE_BITS - 1)) >> SPARE_BITS;
        word_between(source, at, field.each_ref().map(rounded))
    })
}
