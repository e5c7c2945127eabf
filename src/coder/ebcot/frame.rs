//! Tier-2 for `.vxw`: each chunk lists its blocks, then holds their codewords.

use super::block::{Place, pass_count};
use super::truncation::Codeword;
use crate::coder::{CodeBlock, Tuning};
use crate::primitive::{BitReader, BitWriter, ByteReader};
use crate::volume::Subband;
use crate::{Error, Result};

const SIDE_BITS: u32 = 4;

/// The low band is whitened, so that an error in it would spread: it is never truncated.
pub fn slope(tuning: Tuning, band: &Subband) -> Option<f64> {
    tuning.slope.filter(|_| band.resolution > 0)
}

/// What the block before suggests of a block's entry.
#[derive(Default)]
struct Previous {
    planes: u32,
    length: usize,
}

impl Previous {
    /// Lengths are coded as differences, with a few low bits raw.
    fn raw_bits(&self) -> u32 {
        (self.length + 1).ilog2().saturating_sub(3)
    }
}

/// `codewords` are in the order of [`CodeBlock::places`].
pub fn write(
    places: &[Subband],
    size: CodeBlock,
    codewords: impl Iterator<Item = Codeword>,
) -> Vec<Vec<u8>> {
    let mut resolutions = vec![Vec::new(); places[places.len() - 1].resolution + 1];
    size.places(places)
        .zip(codewords)
        .for_each(|(place, codeword)| resolutions[places[place.band].resolution].push(codeword));
    resolutions.iter().map(|codewords| write_chunk(size, codewords)).collect()
}

fn write_chunk(size: CodeBlock, codewords: &[Codeword]) -> Vec<u8> {
    if codewords.iter().all(|codeword| codeword.passes == 0) {
        return Vec::new();
    }
    let (mut bits, mut previous) = (BitWriter::default(), Previous::default());
    size.dims().into_iter().for_each(|side| bits.bits(side.ilog2(), SIDE_BITS));
    let is_truncated =
        codewords.iter().any(|codeword| codeword.passes < pass_count(codeword.planes));
    bits.flag(is_truncated);
    for Codeword { planes, passes, bytes } in codewords {
        bits.signed_golomb(*planes as i32 - previous.planes as i32);
        previous.planes = *planes;
        if *planes > 0 {
            if is_truncated {
                bits.golomb(*passes as u32 - 1);
            }
            let (change, raw_bits) =
                (bytes.len() as i32 - previous.length as i32, previous.raw_bits());
            bits.signed_golomb(change >> raw_bits);
            bits.bits(change as u32, raw_bits);
            previous.length = bytes.len();
        }
    }
    let mut chunk = bits.finish();
    codewords.iter().for_each(|codeword| chunk.extend_from_slice(&codeword.bytes));
    chunk
}

pub type CodedBlock<'a> = (Place, Codeword<&'a [u8]>);

/// The blocks that are not empty.
pub fn read<'a>(
    places: &[Subband],
    chunks: &[&'a [u8]],
    word_bits: u32,
) -> Result<Vec<CodedBlock<'a>>> {
    let invalid = || Error::damaged("a code-block's entry is invalid");
    let mut blocks = Vec::new();
    for (resolution, chunk) in chunks.iter().enumerate().filter(|(_, chunk)| !chunk.is_empty()) {
        let (mut bits, mut previous, mut entries) =
            (BitReader::new(chunk), Previous::default(), Vec::new());
        let mut side = || bits.bits(SIDE_BITS).map(|exponent| 1 << exponent);
        let size = CodeBlock::new(side()?, side()?, side()?).map_err(|_| invalid())?;
        let is_truncated = bits.flag()?;
        for place in size.places(places).filter(|place| places[place.band].resolution == resolution)
        {
            let planes = previous
                .planes
                .checked_add_signed(bits.signed_golomb()?)
                .filter(|&planes| planes <= word_bits);
            previous.planes = planes.ok_or_else(invalid)?;
            if previous.planes > 0 {
                let most = pass_count(previous.planes);
                let passes = if is_truncated {
                    1 + bits.count(most - 1, "a number of passes")?
                } else {
                    most
                };
                let change = i64::from(bits.signed_golomb()?) << previous.raw_bits()
                    | i64::from(bits.bits(previous.raw_bits())?);
                let length = usize::try_from(previous.length as i64 + change)
                    .ok()
                    .filter(|&length| length <= chunk.len());
                previous.length = length.ok_or_else(invalid)?;
                entries.push((place, previous.planes, passes, previous.length));
            }
        }
        let mut bytes = ByteReader::new(bits.finish());
        for (place, planes, passes, length) in entries {
            blocks.push((place, Codeword { planes, passes, bytes: bytes.bytes(length)? }));
        }
        bytes.finish()?;
    }
    Ok(blocks)
}
