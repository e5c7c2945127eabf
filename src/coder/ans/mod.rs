//! The default coder: rANS in 32 lanes across x, with static tables chosen by the magnitudes in
//! the row above and the previous slice. No word needs its left neighbour, so a row decodes at once.

mod blocks;
mod estimate;
mod frame;
#[cfg(feature = "gpu")]
pub mod gpu;
mod model;
mod reference;
mod scratch;
mod simd;
mod tables;
#[cfg(test)]
mod tests;
mod transpose;

pub use estimate::{state_bits, symbol_bits};
use frame::Frame;
pub use scratch::Scratch;

use super::Tuning;
use crate::Result;
use crate::simd::Isa;
use crate::volume::{Grid, Subband, Word};

pub fn encode<W: Word>(
    isa: Isa,
    places: &[Subband],
    bands: &[Grid<W>],
    _: Tuning,
    scratch: &mut Scratch<W>,
) -> Vec<Vec<u8>> {
    let coded = transpose::places(places);
    transpose::with_bands(isa, places, bands, &mut scratch.pool, |bands| match isa {
        Isa::Reference => reference::encode(&coded, bands),
        _ => simd::encode(isa, &coded, bands, &mut scratch.simd),
    })
}

pub fn decode<W: Word>(
    isa: Isa,
    places: &[Subband],
    chunks: &[&[u8]],
    bands: &mut [Grid<W>],
    scratch: &mut Scratch<W>,
) -> Result<()> {
    let (frame, streams) = Frame::read(&transpose::places(places), chunks, W::WIDTH)?;
    transpose::fill_bands(isa, places, bands, &mut scratch.pool, |bands| match isa {
        Isa::Reference => reference::decode(&frame, &streams, bands),
        _ => simd::decode(isa, &frame, &streams, bands, &mut scratch.simd),
    })
}
