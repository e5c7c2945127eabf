//! The bytes of a chunk: its head, the index of its groups, and its element bits.

use super::forest::Forest;
use crate::coder::rlh::sequence::{self, Sequence};
use crate::primitive::ByteReader;
use crate::simd::Isa;
use crate::{Error, Result};

const QMIN_MASK: u8 = 0x1f;
const HAS_STAGES: u8 = 0x80;

/// A chunk before it is framed.
pub struct Packed<'a> {
    pub qmin: u8,
    pub group_lengths: &'a [u32],
    /// The element bits, padded with zeros.
    pub plain: &'a [u32],
    /// The same after the run-length and Huffman stages.
    pub staged: &'a [u8],
}

impl Packed<'_> {
    /// `peak` goes in chunk 0 only.
    pub fn write(&self, isa: Isa, peak: Option<u8>) -> Vec<u8> {
        let bits: u32 = self.group_lengths.iter().sum();
        if bits == 0 && peak.unwrap_or(0) == 0 {
            return Vec::new();
        }
        let plain = &bytemuck::cast_slice(self.plain)[..bits.div_ceil(8) as usize];
        let (flag, body) =
            if self.staged.len() < plain.len() { (HAS_STAGES, self.staged) } else { (0, plain) };
        let index = sequence::encode::<u32>(isa, self.group_lengths, &mut Default::default());
        [peak.as_slice(), &[flag | self.qmin], &index, body].concat()
    }
}

pub enum Body<'a> {
    Plain(&'a [u8]),
    Staged(Sequence<'a>),
}

pub struct Chunk<'a> {
    pub qmin: u8,
    /// Where each group ends, in bits.
    pub ends: Vec<u32>,
    pub body: Body<'a>,
}

/// A plane's largest width, which is Qmax plus one, and its chunks.
pub fn read<'a>(
    isa: Isa,
    forest: &Forest,
    chunks: &[&'a [u8]],
    word_bits: u32,
) -> Result<(u8, Vec<Chunk<'a>>)> {
    let bytes = |resolution: usize| chunks.get(resolution).copied().unwrap_or_default();
    let (&peak, first) = bytes(0).split_first().unwrap_or((&0, &[]));
    if u32::from(peak) > word_bits {
        return Err(Error::damaged(format!("Qmax is beyond words of {word_bits} bits")));
    }
    let read = |resolution| {
        let bytes = if resolution == 0 { first } else { bytes(resolution) };
        let groups = forest.group_count(resolution);
        read_chunk(isa, bytes, groups, forest.most_bits(resolution, peak))
    };
    Ok((peak, (0..forest.chunk_count).map(read).collect::<Result<_>>()?))
}

fn read_chunk(isa: Isa, bytes: &[u8], groups: usize, most_bits: usize) -> Result<Chunk<'_>> {
    let mut ends = vec![0; groups];
    let Some((&head, rest)) = bytes.split_first() else {
        return Ok(Chunk { qmin: 0, ends, body: Body::Plain(&[]) });
    };
    if head & !(QMIN_MASK | HAS_STAGES) != 0 {
        return Err(Error::Unsupported("a flag of the bcwt coder needs a newer voxwave".into()));
    }
    let mut reader = ByteReader::new(rest);
    let index = Sequence::read::<u32>(&mut reader, groups)?;
    index.decode::<u32>(isa, &mut ends, &mut Default::default())?;
    let mut bits = 0u32;
    for end in &mut ends {
        let sum = bits.checked_add(*end).filter(|&sum| sum as usize <= most_bits);
        bits = sum.ok_or_else(|| Error::damaged("groups are longer than their elements can be"))?;
        *end = bits;
    }
    let body = match head & HAS_STAGES {
        0 => Body::Plain(reader.bytes(bits.div_ceil(8) as usize)?),
        _ => Body::Staged(Sequence::read::<u8>(&mut reader, bits.div_ceil(32) as usize)?),
    };
    reader.finish()?;
    Ok(Chunk { qmin: head & QMIN_MASK, ends, body })
}

/// Missing resolutions lose nothing.
pub fn qmin_of(qmins: &[u8], resolution: usize) -> u8 {
    qmins.get(resolution).copied().unwrap_or(0)
}
