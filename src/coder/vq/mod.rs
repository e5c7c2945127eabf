//! Vector quantization. Each block of a plane takes the same number of bits, which name a mean and a codeword of details,
//! so that any word can be found without decoding others. A mask is kept exactly, as runs.

mod blocks;
pub mod chunk;
#[cfg(feature = "gpu")]
pub mod gpu;
mod means;
pub mod search;
#[cfg(test)]
mod tests;
mod train;

use chunk::{Chunk, write_runs};
use search::Host;

use super::Tuning;
use crate::base::Version;
use crate::simd::Isa;
use crate::volume::{Dims, Grid, Subband, Word};
use crate::{Error, Result};

pub type Scratch = ();

/// What a mask takes.
pub fn mask_bytes(labels: &[i32]) -> usize {
    write_runs(labels).len()
}

/// Without a rate, the plane is a mask. Its words span less than 2^12.
pub fn encode<W: Word>(
    isa: Isa,
    _: &[Subband],
    bands: &[Grid<W>],
    tuning: Tuning,
    _: &mut Scratch,
) -> Vec<Vec<u8>> {
    let words = Vec::from_iter(bands[0].rows().flatten().map(|own| own.signed()));
    let coded =
        encode_by(&words, bands[0].dims(), tuning, &|vectors| Ok(Box::new(Host { isa, vectors })));
    vec![coded.expect("the host's searches do not fail")]
}

fn encode_by(
    words: &[i32],
    dims: Dims,
    tuning: Tuning,
    searcher: search::Open<'_>,
) -> Result<Vec<u8>> {
    tuning
        .rate
        .map_or_else(|| Ok(write_runs(words)), |rate| train::encode(words, dims, rate, searcher))
}

fn read<'a>(places: &[Subband], chunks: &[&'a [u8]]) -> Result<Chunk<'a>> {
    match (places, chunks) {
        ([place], [chunk]) => Chunk::read(chunk, place.dims),
        _ => Err(Error::damaged("vq is given a plane that has a transform")),
    }
}

pub fn decode<W: Word>(
    _: Isa,
    _: Version,
    places: &[Subband],
    chunks: &[&[u8]],
    bands: &mut [Grid<W>],
    _: &mut Scratch,
) -> Result<()> {
    read(places, chunks).map(|chunk| chunk.expand(&mut bands[0]))
}
