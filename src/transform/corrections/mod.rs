//! What a lossy plane misses, in steps of twice its tolerance plus one.

#[cfg(feature = "gpu")]
pub mod gpu;

use super::Stages;
use super::quantize::{self, Quantizer};
use crate::simd::Isa;
use crate::volume::{Grid, GridPool, Word, wide};

/// The bands of a plane, and the corrections that keep it within `tolerance`.
pub fn forward<W: Word>(
    isa: Isa,
    stages: Stages<'_, W>,
    mut plane: Grid<W>,
    tolerance: u32,
    pool: &mut GridPool<W>,
) -> (Vec<Grid<W>>, Grid<W>) {
    let (lossy, exact) = stages.split_after_loss();
    let bands = lossy.forward(isa, vec![pool.copy_of(&plane)], pool);
    let mut decoded =
        lossy.inverse(isa, bands.iter().map(|band| pool.copy_of(band)).collect(), pool);
    quantize::forward(
        isa,
        wide(&mut plane),
        Some(wide(&mut decoded)),
        Quantizer::within(tolerance),
    );
    pool.give([decoded]);
    (exact.forward(isa, bands, pool), plane)
}

/// Corrects a decoded plane. It spoils the corrections.
pub fn apply<W: Word>(isa: Isa, plane: &mut Grid<W>, corrections: &mut Grid<W>, tolerance: u32) {
    quantize::inverse(isa, wide(corrections), Some(wide(plane)), Quantizer::within(tolerance).step);
    std::mem::swap(plane, corrections);
}
