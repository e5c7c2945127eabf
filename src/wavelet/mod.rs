//! Lifting wavelets in integers, and so exactly reversible, with whole-sample symmetric extension.

mod filter;
mod geometry;
#[cfg(feature = "gpu")]
pub mod gpu;
mod reference;
mod simd;
#[cfg(test)]
mod tests;

pub use filter::{Filter, Prediction};
pub use geometry::{Level, Subband, regions, subbands};

use crate::cpu::Isa;
use crate::volume::{Grid, GridPool, Word};

/// Splits a plane into its [`subbands`]. `levels` run from the finest to the coarsest.
pub fn forward<W: Word>(
    isa: Isa,
    plane: Grid<W>,
    levels: &[Level],
    pool: &mut GridPool<W>,
) -> Vec<Grid<W>> {
    match isa {
        Isa::Reference => reference::forward(plane, levels),
        _ => simd::forward(isa, plane, levels, pool),
    }
}

/// Undoes [`forward`]. The bands must have the pitch that [`take_bands`] gives them.
pub fn inverse<W: Word>(
    isa: Isa,
    bands: Vec<Grid<W>>,
    levels: &[Level],
    pool: &mut GridPool<W>,
) -> Grid<W> {
    match isa {
        Isa::Reference => reference::inverse(&bands, levels),
        _ => simd::inverse(isa, bands, levels, pool),
    }
}

/// Grids for a decoder to fill. Bands of one level share a pitch.
pub fn take_bands<W: Word>(bands: &[Subband], pool: &mut GridPool<W>) -> Vec<Grid<W>> {
    let widest = |band: &Subband| band.dims[2].max(band.origin[2]);
    bands.iter().map(|band| pool.take_as_wide_as(band.dims, widest(band))).collect()
}
