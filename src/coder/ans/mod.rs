//! The default coder: rANS in 32 lanes across x, with static tables chosen by the magnitudes in
//! the row above and the previous slice. No word needs its left neighbour, so a row decodes at once.

mod blocks;
mod frame;
#[cfg(feature = "gpu")]
pub mod gpu;
mod model;
mod reference;
mod simd;
mod tables;
#[cfg(test)]
mod tests;

use frame::Frame;
pub use simd::Scratch;

use crate::cpu::Isa;
use crate::volume::{Grid, Word};
use crate::wavelet::Subband;
use crate::{Error, Result};

pub fn encode<W: Word>(
    isa: Isa,
    places: &[Subband],
    bands: &[Grid<W>],
    scratch: &mut Scratch<W>,
) -> Vec<Vec<u8>> {
    match isa {
        Isa::Reference => reference::encode(places, bands),
        _ => simd::encode(isa, places, bands, scratch),
    }
}

pub fn decode<W: Word>(
    isa: Isa,
    places: &[Subband],
    chunks: &[&[u8]],
    bands: &mut [Grid<W>],
    scratch: &mut Scratch<W>,
) -> Result<()> {
    let (frame, streams) = Frame::read(places, chunks, W::WIDTH)?;
    match isa {
        Isa::Reference => reference::decode(&frame, &streams, bands),
        _ => simd::decode(isa, &frame, &streams, bands, scratch),
    }
}

/// A stream must use all its words and leave every lane in the state that the encoder began with.
fn broken_stream() -> Error {
    Error::damaged("an rANS stream does not end where it should")
}
