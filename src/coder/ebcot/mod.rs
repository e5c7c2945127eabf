//! EBCOT: JPEG 2000's Tier-1 over code-blocks of two or three dimensions. As in JP3D, each pass
//! runs through a block slice by slice with the contexts of Part 1 and one MQ coder, so a block
//! of one slice is a standard one.

mod block;
mod columns;
mod contexts;
mod frame;
#[cfg(feature = "gpu")]
pub mod gpu;
mod mq;
mod reference;
#[cfg(test)]
mod tests;
mod truncation;

pub use block::Place;
pub use columns::Scratch;
#[cfg(any(test, feature = "io"))]
pub use truncation::Codeword;
pub use truncation::Embedded;

use super::{CodeBlock, Tuning};
use crate::Result;
use crate::base::Version;
use crate::simd::{Isa, vectorized};
use crate::volume::{Grid, Subband, Word};

pub fn encode<W: Word>(
    isa: Isa,
    places: &[Subband],
    bands: &[Grid<W>],
    tuning: Tuning,
    scratch: &mut Scratch,
) -> Vec<Vec<u8>> {
    let size = tuning.code_block.unwrap_or_else(|| CodeBlock::default_for(places));
    let code = |place: Place| {
        let slope = frame::slope(tuning, &places[place.band]);
        encode_block(isa, &bands[place.band], &place, slope.is_some(), scratch).truncate(slope)
    };
    frame::write(places, size, size.places(places).map(code))
}

pub fn decode<W: Word>(
    isa: Isa,
    _: Version,
    places: &[Subband],
    chunks: &[&[u8]],
    bands: &mut [Grid<W>],
    scratch: &mut Scratch,
) -> Result<()> {
    let blocks = frame::read(places, chunks, W::WIDTH)?;
    bands.iter_mut().for_each(|band| band.padded_mut().fill(W::ZERO));
    for (place, codeword) in blocks {
        let band = &mut bands[place.band];
        match isa {
            Isa::Reference => reference::decode(band, &place, &codeword),
            _ => vectorized!(isa, _ => columns::decode(band, &place, &codeword, scratch)),
        }
    }
    Ok(())
}

/// Codes every pass of one block. `measures` also finds what each pass gains.
pub fn encode_block<W: Word>(
    isa: Isa,
    band: &Grid<W>,
    place: &Place,
    measures: bool,
    scratch: &mut Scratch,
) -> Embedded {
    match isa {
        Isa::Reference => reference::encode(band, place, measures),
        _ => vectorized!(isa, _ => columns::encode(band, place, measures, scratch)),
    }
}
