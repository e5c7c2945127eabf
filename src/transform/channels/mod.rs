//! Predicts each channel of a brick from the words at the same place in the channels before it.

#[cfg(feature = "gpu")]
pub mod gpu;
mod mix;
mod reference;
mod simd;
#[cfg(test)]
mod tests;

pub use mix::{MOST_SOURCES, Mix};

use crate::simd::{Isa, vectorized};
use crate::volume::{Grid, Word};

/// The planes of the channels come first, and have one size.
pub fn forward<W: Word>(isa: Isa, planes: &mut [Grid<W>], mix: &Mix) {
    mix.channels()
        .rev()
        .for_each(|(channel, weights)| apply::<W, true>(isa, &mut planes[..=channel], weights));
}

pub fn inverse<W: Word>(isa: Isa, planes: &mut [Grid<W>], mix: &Mix) {
    mix.channels()
        .for_each(|(channel, weights)| apply::<W, false>(isa, &mut planes[..=channel], weights));
}

fn apply<W: Word, const SUBTRACT: bool>(isa: Isa, planes: &mut [Grid<W>], weights: &[i16]) {
    let (earlier, own) = planes.split_at_mut(planes.len() - 1);
    match isa {
        Isa::Reference => reference::apply(earlier, &mut own[0], weights, SUBTRACT),
        _ => {
            vectorized!(isa, simd => simd::apply::<_, W, SUBTRACT>(simd, earlier, &mut own[0], weights))
        }
    }
}
