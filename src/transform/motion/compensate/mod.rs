//! Motion compensation with overlapped blocks: each word blends what the blocks around it lead to.

#[cfg(feature = "gpu")]
pub mod gpu;
mod overlap;
mod reference;
mod simd;

use super::Motion;
use crate::simd::{Isa, vectorized};
use crate::volume::Grid;

/// Adds `source`, moved and weighted, to `target`, or takes it away.
pub fn apply(
    isa: Isa,
    target: &mut Grid<i32>,
    source: &Grid<i32>,
    motion: &Motion,
    subtracts: bool,
) {
    match isa {
        Isa::Reference => reference::apply(target, source, motion, subtracts),
        _ => vectorized!(isa, simd => simd::apply(simd, target, source, motion, subtracts)),
    }
}
