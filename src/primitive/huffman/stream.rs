//! The bytes of a Huffman stream: its table, its entry points and its codewords.

use super::{Alphabet, Code};
use crate::primitive::{BitReader, BitWriter, ByteReader};
use crate::{Error, Result};

/// Symbols from one entry point to the next.
pub const BLOCK: usize = 256;
/// The longest codeword in a file, which lets one look-up decode any of them.
pub const STREAM_LONGEST: u32 = 12;

pub struct Stream<'a> {
    pub code: Code,
    /// Where each block ends, in bits.
    pub ends: Vec<u32>,
    /// When writing, they may go on beyond the last block.
    pub bytes: &'a [u8],
}

impl<'a> Stream<'a> {
    pub fn write(&self, out: &mut Vec<u8>) {
        let (mut table, mut previous) = (BitWriter::default(), 0);
        table.golomb(self.code.lengths().len() as u32);
        for &length in self.code.lengths() {
            table.signed_golomb(i32::from(length) - previous);
            previous = length.into();
        }
        out.extend(table.finish());
        let mut start = 0;
        for &end in &self.ends {
            out.extend(((end - start) as u16).to_le_bytes());
            start = end;
        }
        out.extend_from_slice(&self.bytes[..start.div_ceil(8) as usize]);
    }

    /// Reads a stream of `count` symbols.
    pub fn read(reader: &mut ByteReader<'a>, alphabet: Alphabet, count: usize) -> Result<Self> {
        let (mut table, mut length) = (BitReader::new(reader.rest()), 0i32);
        let mut lengths = Vec::new();
        for _ in 0..table.count(alphabet.token_count(), "the size of a Huffman table")? {
            length = length.saturating_add(table.signed_golomb()?);
            lengths.push(u8::try_from(length).unwrap_or(u8::MAX));
        }
        let code = Code::from_lengths(alphabet, lengths, STREAM_LONGEST)?;
        *reader = ByteReader::new(table.finish());
        let (mut ends, mut end) = (Vec::new(), 0u32);
        for &bits in reader.bytes(2 * count.div_ceil(BLOCK))?.as_chunks().0 {
            let next = end.checked_add(u16::from_le_bytes(bits).into());
            end = next.ok_or_else(|| Error::damaged("a Huffman stream is too long"))?;
            ends.push(end);
        }
        Ok(Self { code, ends, bytes: reader.bytes(end.div_ceil(8) as usize)? })
    }
}
