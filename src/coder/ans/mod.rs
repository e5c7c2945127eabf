//! The default coder: rANS in 32 lanes across x, with static tables chosen by the magnitudes in
//! the row above and the previous slice. No word needs its left neighbour, so a row decodes at once,
//! and no strip of 32 columns needs another, so a GPU decodes them all at once.

mod blocks;
mod chunks;
mod estimate;
mod frame;
#[cfg(feature = "gpu")]
pub mod gpu;
mod model;
mod reference;
mod runs;
mod sampling;
mod scratch;
mod simd;
mod tables;
#[cfg(test)]
mod tests;
mod transpose;
mod v1;

pub use estimate::{state_bits, symbol_bits};

pub use scratch::Scratch;

use super::Tuning;
use crate::Result;
use crate::base::Version;
use crate::simd::Isa;
use crate::volume::{Grid, Subband, Word};

pub fn encode<W: Word>(
    isa: Isa,
    places: &[Subband],
    bands: &[Grid<W>],
    tuning: Tuning,
    scratch: &mut Scratch<W>,
) -> Vec<Vec<u8>> {
    let (coded, version, samples) =
        (transpose::places(places), tuning.version, sampling::applies(tuning, W::WIDTH));
    transpose::with_bands(isa, places, bands, &mut scratch.pool, |bands| match isa {
        Isa::Reference => reference::encode(version, samples, &coded, bands),
        _ => simd::encode(isa, version, samples, &coded, bands, &mut scratch.simd),
    })
}

pub fn decode<W: Word>(
    isa: Isa,
    version: Version,
    places: &[Subband],
    chunks: &[&[u8]],
    bands: &mut [Grid<W>],
    scratch: &mut Scratch<W>,
) -> Result<()> {
    let (frame, streams) = chunks::read(version, &transpose::places(places), chunks, W::WIDTH)?;
    transpose::fill_bands(isa, places, bands, &mut scratch.pool, |bands| match isa {
        Isa::Reference => reference::decode(&frame, &streams, bands),
        _ => simd::decode(isa, &frame, &streams, bands, &mut scratch.simd),
    })
}
