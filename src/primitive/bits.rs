//! Bit fields, least significant bit first, and Exp-Golomb codes.

use crate::volume::Word;
use crate::{Error, Result};

#[derive(Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    pending_bits: u32,
}

impl BitWriter {
    /// Writes the low `count` bits, at most 32.
    #[inline]
    pub fn bits(&mut self, value: u32, count: u32) {
        self.pending |= (u64::from(value) & ((1 << count) - 1)) << self.pending_bits;
        self.pending_bits += count;
        if self.pending_bits >= 32 {
            self.bytes.extend_from_slice(&(self.pending as u32).to_le_bytes());
            self.pending >>= 32;
            self.pending_bits -= 32;
        }
    }

    pub fn flag(&mut self, value: bool) {
        self.bits(value.into(), 1);
    }

    pub fn golomb(&mut self, value: u32) {
        let shifted = u64::from(value) + 1;
        let width = shifted.ilog2();
        if width < 16 {
            return self.bits((2 * shifted as u32 + 1) << width, 2 * width + 1);
        }
        self.bits(0, width);
        self.flag(true);
        self.bits(shifted as u32, width);
    }

    pub fn signed_golomb(&mut self, value: i32) {
        self.golomb(value.zigzag().unsigned());
    }

    /// Pads the last byte with zeros.
    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.extend(&self.pending.to_le_bytes()[..self.pending_bits.div_ceil(8) as usize]);
        self.bytes
    }
}

pub struct BitReader<'a> {
    bytes: &'a [u8],
    /// In bits.
    position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// At least the next 57 bits, with zeros beyond the end.
    #[inline]
    fn peek(&self) -> u64 {
        let rest = &self.bytes[self.position / 8..];
        let padded = || std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0));
        u64::from_le_bytes(rest.first_chunk().copied().unwrap_or_else(padded))
            >> (self.position % 8)
    }

    #[inline]
    pub fn bits(&mut self, count: u32) -> Result<u32> {
        let (value, end) = (self.peek() & ((1 << count) - 1), self.position + count as usize);
        if end.div_ceil(8) > self.bytes.len() {
            return Err(Error::damaged("a bit field runs past its end"));
        }
        self.position = end;
        Ok(value as u32)
    }

    pub fn flag(&mut self) -> Result<bool> {
        Ok(self.bits(1)? == 1)
    }

    #[inline]
    pub fn golomb(&mut self) -> Result<u32> {
        let too_large = || Error::damaged("a coded number exceeds 32 bits");
        let width = self.peek().trailing_zeros().min(33);
        if width < 16 {
            return Ok((1 << width | self.bits(2 * width + 1)? >> (width + 1)) - 1);
        }
        self.bits(width)?;
        if width > 32 || !self.flag()? {
            return Err(too_large());
        }
        u32::try_from(((1 << width) | u64::from(self.bits(width)?)) - 1).map_err(|_| too_large())
    }

    pub fn signed_golomb(&mut self) -> Result<i32> {
        Ok((self.golomb()? as i32).unzigzag())
    }

    /// A number that the format bounds by `most`.
    pub fn count(&mut self, most: usize, what: &str) -> Result<usize> {
        let count = self.golomb()? as usize;
        if count > most {
            return Err(Error::damaged(format!("{what} is {count}, above its limit of {most}")));
        }
        Ok(count)
    }

    /// The bytes after the one that was read last.
    pub fn finish(self) -> &'a [u8] {
        &self.bytes[self.position.div_ceil(8)..]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn extreme_numbers_round_trip() {
        let mut writer = BitWriter::default();
        [0, 1, 2, u32::MAX].into_iter().for_each(|value| writer.golomb(value));
        [i32::MIN, i32::MAX].into_iter().for_each(|value| writer.signed_golomb(value));
        let bytes = writer.finish();
        assert_eq!(bytes[0], 0b0110_0101);
        let mut reader = BitReader::new(&bytes);
        assert_eq!([(); 4].map(|()| reader.golomb().unwrap()), [0, 1, 2, u32::MAX]);
        assert_eq!([(); 2].map(|()| reader.signed_golomb().unwrap()), [i32::MIN, i32::MAX]);
        assert!(reader.finish().is_empty());
    }

    #[test]
    fn endless_zeros_are_an_error() {
        assert!(BitReader::new(&[0; 16]).golomb().is_err());
    }
}
