//! Streams that are written without a branch, and get their stuffed bits afterwards.

use super::segment::Unfinished;

/// The longest field.
pub const MOST_BITS: u32 = 56;
/// A 1 in each of seven bytes.
const ONES: u64 = 0x01_0101_0101_0101;

/// Bytes fill from their lowest bit.
pub struct RawBits<'a> {
    /// With 16 to spare.
    bytes: &'a mut [u8],
    position: usize,
    /// The bits of the last byte.
    pending: u64,
}

impl<'a> RawBits<'a> {
    pub fn new(bytes: &'a mut [u8]) -> Self {
        Self { bytes, position: 0, pending: 0 }
    }

    #[inline(always)]
    pub fn put(&mut self, value: u64, length: u32) {
        let (at, used) = (self.position / 8, self.position as u32 % 8);
        let word = self.pending | value << used;
        self.bytes[at..at + 8].copy_from_slice(&word.to_le_bytes());
        self.pending = word >> (used.wrapping_add(length) & MOST_BITS);
        self.position = self.position.wrapping_add(length as usize);
    }

    /// At least 57 bits from `position` on.
    #[inline(always)]
    fn peek(&self, position: usize) -> u64 {
        u64::from_le_bytes(self.bytes[position / 8..][..8].try_into().expect("it has eight bytes"))
            >> (position % 8)
    }

    /// As MagSgn, with room for `spare` more bytes.
    #[inline(always)]
    pub fn into_magsgn(mut self, spare: usize) -> Vec<u8> {
        let (end, mut position) = (self.position, 0);
        self.put(0xff, 8);
        let mut bytes = Vec::with_capacity(end / 8 + end / 120 + 16 + spare);
        while position < end {
            let word = self.peek(position);
            // Its lowest mark is on the first byte of 0xff.
            let full = (!word).wrapping_sub(ONES) & word & ONES << 7;
            bytes.extend_from_slice(&word.to_le_bytes());
            if full == 0 && position + 56 < end {
                bytes.pop();
                position += 56;
                continue;
            }
            let count = (full.trailing_zeros() as usize / 8 + 1).min((end - position).div_ceil(8));
            bytes.truncate(bytes.len() - 8 + count);
            position += 8 * count;
            if position < end {
                bytes.push(self.peek(position) as u8 & 0x7f);
                position += 7;
            }
        }
        bytes
    }

    #[inline(always)]
    pub fn write_vlc(&self, stream: &mut Unfinished) {
        let (mut position, mut before) = (0, 0xff);
        stream.bytes.clear();
        loop {
            let (word, left) = (self.peek(position), self.position - position);
            // A mark on each byte whose low seven bits are 1, and on each that follows one above 0x8f.
            let earlier = word << 8 | u64::from(before);
            let ones = (word & (ONES * 0x7f)) + ONES;
            let large = earlier & ((earlier & (ONES * 0x7f)) + ONES * 0x70);
            let short = (ones & large & ONES << 7).trailing_zeros() as usize / 8;
            let count = short.min(7).min(left / 8);
            stream.bytes.extend_from_slice(&word.to_le_bytes());
            stream.bytes.truncate(stream.bytes.len() - 8 + count);
            (position, before) = (position + 8 * count, (earlier >> (8 * count)) as u8);
            if count == short {
                stream.bytes.push(0x7f);
                (position, before) = (position + 7, 0x7f);
            } else if count < 7 {
                (stream.last, stream.bits) = ((word >> (8 * count)) as u8, (left % 8) as u32);
                return;
            }
        }
    }
}
