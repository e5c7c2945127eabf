//! Turns a brick's samples into planes of small words: offset or value packing, fill mask and
//! colour transform.

mod analysis;
mod fill;
#[cfg(feature = "gpu")]
pub mod gpu;
mod map;
mod packing;
mod reference;
mod simd;
#[cfg(test)]
mod tests;

pub use analysis::{Analysis, analyse};
pub use map::{Fill, ValueMap, Values};
use ndarray::ArrayViewMut5;

use crate::cpu::{Isa, vectorized};
use crate::volume::Integer;
use crate::volume::{Dims, Grid, GridPool, Word};

/// One plane for each channel of `samples`, then, if there is a fill value, one mask for each.
pub fn forward<T: Integer, W: Word>(
    isa: Isa,
    samples: &[T],
    dims: Dims,
    map: &ValueMap,
    pool: &mut GridPool<W>,
) -> Vec<Grid<W>> {
    match isa {
        Isa::Reference => reference::forward(samples, dims, map),
        _ => vectorized!(isa, _ => simd::forward(samples, dims, map, pool)),
    }
}

/// Writes the brick that [`forward`] made `planes` from. It spoils the planes.
pub fn inverse<T: Integer, W: Word>(
    isa: Isa,
    planes: &mut [Grid<W>],
    map: &ValueMap,
    brick: ArrayViewMut5<'_, T>,
) {
    match isa {
        Isa::Reference => reference::inverse(planes, map, brick),
        _ => vectorized!(isa, _ => simd::inverse(planes, map, brick)),
    }
}
