//! Lifting wavelets in integers, and so exactly reversible.

mod daubechies;
mod filter;
mod geometry;
#[cfg(feature = "gpu")]
pub mod gpu;
pub mod levels;
mod reference;
mod simd;
#[cfg(feature = "gpu")]
mod skewed_gpu;
#[cfg(test)]
mod tests;
mod transform;
mod walk;

pub use daubechies::Daubechies;
pub use filter::{Filter, Prediction, mirror};
pub use geometry::{Level, Lifting, joined_dims, regions, subbands};
pub use levels::{LEVELS, MOST_Z_LEVELS};
pub use simd::lift_along_z;
pub use transform::Wavelet;
pub use walk::{join_levels, split_levels};

use super::stage::Stage;
use crate::simd::Isa;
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

/// Undoes [`forward`]. The bands must have the pitch that
/// [`take_bands`](crate::volume::take_bands) gives them.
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

impl<W: Word> Stage<W> for Lifting<'_> {
    fn forward(&self, isa: Isa, mut planes: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        forward(isa, planes.remove(0), self.0, pool)
    }

    fn inverse(&self, isa: Isa, bands: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        vec![inverse(isa, bands, self.0, pool)]
    }
}
