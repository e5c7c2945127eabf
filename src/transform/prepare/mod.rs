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

pub use analysis::{Analysis, analyse, key_range};
pub use map::{Fill, ValueMap, Values};

use crate::simd::{Isa, vectorized};
use crate::volume::{AnySlice, AnyViewMut5, Dims, Grid, GridPool, Word};

/// One plane for each channel of `samples`, then, if there is a fill value, one mask for each.
pub fn forward<W: Word>(
    isa: Isa,
    samples: AnySlice<'_>,
    dims: Dims,
    map: &ValueMap,
    pool: &mut GridPool<W>,
) -> Vec<Grid<W>> {
    with_integers!(samples, samples => match isa {
        Isa::Reference => reference::forward(samples, dims, map),
        _ => vectorized!(isa, _ => simd::forward(samples, dims, map, pool)),
    })
}

/// Writes the brick that [`forward`] made `planes` from. It spoils the planes.
pub fn inverse<W: Word>(isa: Isa, planes: &mut [Grid<W>], map: &ValueMap, brick: AnyViewMut5<'_>) {
    with_integer_view!(brick, brick => match isa {
        Isa::Reference => reference::inverse(planes, map, brick),
        _ => vectorized!(isa, _ => simd::inverse(planes, map, brick)),
    })
}
