//! Huffman coding of any symbols.

use wgpu::CommandEncoder;

use super::checks::{MOST_CODED_ITEMS, at_most};
use super::status::Fault;
use super::{Passes, Status};
use crate::gpu::Buffer;
use crate::primitive::gpu::Symbols;
use crate::primitive::gpu::huffman::{self, LONGEST, Segment};
use crate::primitive::huffman::{Alphabet, BLOCK, Code};
use crate::{Error, Result};

/// A canonical Huffman code with codewords of at most 20 bits.
///
/// Codewords belong to *tokens*. A symbol below `2^direct_bits` is its own token, where
/// `direct_bits` is from 2 to 16. Each octave above has four tokens, and the rest of such a
/// symbol follows its codeword as raw bits. So every `u32` can be coded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HuffmanTable {
    pub(super) code: Code,
}

fn alphabet(direct_bits: u32) -> Result<Alphabet> {
    if !(2..=16).contains(&direct_bits) {
        return Err(Error::InvalidSetting(format!("direct_bits is {direct_bits}, not 2 to 16")));
    }
    Ok(Alphabet { direct_bits, symbol_bits: 32 })
}

impl HuffmanTable {
    /// The best code for the counts that [`Passes::count_tokens`] gave.
    pub fn fit(direct_bits: u32, counts: &[u32]) -> Result<Self> {
        let alphabet = alphabet(direct_bits)?;
        at_most(counts.len(), alphabet.token_count(), "this alphabet")?;
        Ok(Self { code: Code::fit(alphabet, counts, LONGEST) })
    }

    /// The table that had these [`lengths`](Self::lengths), which must form a complete prefix code.
    pub fn from_lengths(direct_bits: u32, lengths: &[u8]) -> Result<Self> {
        Ok(Self { code: Code::from_lengths(alphabet(direct_bits)?, lengths.to_vec(), LONGEST)? })
    }

    /// The length of each token's codeword, or 0 if it has none. This is all a decoder needs.
    pub fn lengths(&self) -> &[u8] {
        self.code.lengths()
    }

    /// The bits that symbols with these token counts take.
    pub fn coded_bits(&self, counts: &[u32]) -> u64 {
        self.code.total_bits(counts)
    }

    fn longest_field(&self) -> usize {
        let fields = self.lengths().iter().enumerate().filter(|(_, length)| **length > 0);
        let bits = |(token, &length)| u32::from(length) + self.code.alphabet().parts(token).1;
        fields.map(bits).max().unwrap_or(0) as usize
    }

    fn segment(&self, len: usize, bits: &Buffer<u32>) -> Segment<'_> {
        let (code, capacity) = (&self.code, (bits.len() as u32).saturating_mul(32));
        let symbols = Symbols::new(code.alphabet(), 0, len);
        Segment { symbols, code, first_packed: 0, capacity, first_end: 0 }
    }
}

/// Huffman-coded symbols.
#[derive(Debug)]
#[non_exhaustive]
pub struct HuffmanBits {
    /// The codewords, packed as by [`Passes::pack_bits`]. What lies beyond the last end is zero,
    /// and need not be kept.
    pub bits: Buffer<u32>,
    /// For each block of 256 symbols, the bit at which it ends and the next decoder starts.
    pub ends: Buffer<u32>,
    /// The number of symbols.
    pub len: usize,
}

impl HuffmanBits {
    /// Puts together what was stored.
    pub fn new(bits: Buffer<u32>, ends: Buffer<u32>, len: usize) -> Self {
        Self { bits, ends, len }
    }
}

impl Passes {
    /// How often each token of a [`HuffmanTable`] with these `direct_bits` occurs.
    pub fn count_tokens(
        &self,
        encoder: &mut CommandEncoder,
        symbols: &Buffer<u32>,
        direct_bits: u32,
    ) -> Result<Buffer<u32>> {
        let alphabet = alphabet(direct_bits)?;
        self.count(encoder, symbols, alphabet, alphabet.token_count())
    }

    /// Codes up to 2^26 symbols. One whose token has no codeword is a fault.
    pub fn huffman_encode(
        &self,
        encoder: &mut CommandEncoder,
        table: &HuffmanTable,
        symbols: &Buffer<u32>,
        status: &Status,
    ) -> Result<HuffmanBits> {
        let len = symbols.len();
        at_most(len, MOST_CODED_ITEMS, "a Huffman stream")?;
        let room = (len * table.longest_field()).div_ceil(32).min(self.max_len());
        self.record(encoder, |recorder| {
            let [bits, ends] = [room, len.div_ceil(BLOCK)].map(|len| recorder.zeros(len));
            let segments = [table.segment(len, &bits)];
            huffman::encode(recorder, symbols, &segments, [&bits, &ends], &status.flags);
            HuffmanBits { bits, ends, len }
        })
    }

    /// Decodes all blocks at once. One that does not end where it should is a fault.
    pub fn huffman_decode(
        &self,
        encoder: &mut CommandEncoder,
        table: &HuffmanTable,
        coded: &HuffmanBits,
        status: &Status,
    ) -> Result<Buffer<u32>> {
        let &HuffmanBits { ref bits, ref ends, len } = coded;
        at_most(len, MOST_CODED_ITEMS.min(self.max_len()), "a Huffman stream")?;
        if ends.len() != len.div_ceil(BLOCK) {
            return Err(Error::damaged(format!("{len} symbols cannot be {} blocks", ends.len())));
        }
        self.record(encoder, |recorder| {
            let segments = [(table.segment(len, bits), Fault::HuffmanDecode as u32)];
            let symbols = recorder.zeros(len);
            huffman::decode(recorder, [bits.raw(), ends.raw()], &segments, &symbols, &status.flags);
            symbols
        })
    }
}
