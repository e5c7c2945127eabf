//! Huffman tables, and the signed values that follow their symbols.

use crate::Result;
use crate::io::compression::bits::Bits;
use crate::io::compression::markers::invalid;

#[derive(Clone, Default)]
pub struct Huffman {
    /// The number of codes of each length from 1 to 16.
    counts: [u8; 16],
    symbols: Vec<u8>,
}

impl Huffman {
    /// Takes one table off the front of a segment.
    pub fn parse(body: &mut &[u8]) -> Option<Self> {
        let counts: [u8; 16] = body.split_off(..16)?.try_into().ok()?;
        let symbols = body.split_off(..counts.iter().copied().map(usize::from).sum::<usize>())?;
        Some(Self { counts, symbols: symbols.to_vec() })
    }

    pub fn symbol(&self, bits: &mut Bits<'_>) -> Result<u8> {
        let (ahead, mut first_code, mut first_symbol) = (bits.peek(16) as usize, 0, 0);
        for (length, count) in (1..).zip(self.counts.map(usize::from)) {
            let rank = (ahead >> (16 - length)).wrapping_sub(first_code);
            if rank < count {
                return bits.take(length).map(|_| self.symbols[first_symbol + rank]);
            }
            (first_code, first_symbol) = (2 * (first_code + count), first_symbol + count);
        }
        Err(invalid("Huffman code"))
    }

    /// A DC or lossless difference.
    pub fn difference(&self, bits: &mut Bits<'_>) -> Result<i32> {
        match self.symbol(bits)? {
            size @ ..16 => signed(bits, size.into()),
            16 => Ok(32768),
            _ => Err(invalid("difference")),
        }
    }
}

pub fn signed(bits: &mut Bits<'_>, size: usize) -> Result<i32> {
    let value = bits.take(size)? as i32;
    Ok(if 2 * value < 1 << size { value + 1 - (1 << size) } else { value })
}
