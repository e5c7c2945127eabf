//! Fields of bits, from the highest bit of each byte down, as Huffman and tree codes want them.

/// The most bits that [`FieldWriter::put`] takes, and the fewest that [`peek`] gives.
pub const WIDEST_FIELD: u32 = 56;

/// The reference writer, which goes bit by bit.
#[derive(Default)]
pub struct PlainWriter {
    pub bytes: Vec<u8>,
    pub position: u32,
}

impl PlainWriter {
    /// Writes the low `count` bits, at most 32.
    pub fn put(&mut self, value: u32, count: u32) {
        for bit in (0..count).rev() {
            let byte = self.position as usize / 8;
            self.bytes.resize(byte + 1, 0);
            self.bytes[byte] |= ((value >> bit & 1) as u8) << (7 - self.position % 8);
            self.position += 1;
        }
    }
}

/// The reference reader. Zeros follow the last byte.
pub struct PlainReader<'a> {
    pub bytes: &'a [u8],
    pub position: usize,
}

impl PlainReader<'_> {
    pub fn take(&mut self, count: u32) -> u32 {
        let mut value = 0;
        for _ in 0..count {
            let byte = self.bytes.get(self.position / 8).copied().unwrap_or(0);
            value = value << 1 | u32::from(byte >> (7 - self.position % 8) & 1);
            self.position += 1;
        }
        value
    }
}

/// A writer without branches: every field stores eight bytes, of which the later ones are junk.
pub struct FieldWriter<'a> {
    bytes: &'a mut [u8],
    whole_bytes: usize,
    pending: u64,
    pending_bits: u32,
}

impl<'a> FieldWriter<'a> {
    /// Bytes of room that are needed beyond the last field.
    pub const SLACK: usize = 12;

    #[inline(always)]
    pub fn new(bytes: &'a mut [u8]) -> Self {
        Self { bytes, whole_bytes: 0, pending: 0, pending_bits: 0 }
    }

    /// `value` must fit `count` bits.
    #[inline(always)]
    pub fn put(&mut self, value: u64, count: u32) {
        self.pending = self.pending << count | value;
        self.pending_bits += count;
        let window = self.pending.rotate_right(self.pending_bits).to_be_bytes();
        self.bytes[self.whole_bytes..self.whole_bytes + 8].copy_from_slice(&window);
        self.whole_bytes += self.pending_bits as usize / 8;
        self.pending_bits %= 8;
    }

    #[inline(always)]
    pub fn position(&self) -> u32 {
        8 * self.whole_bytes as u32 + self.pending_bits
    }

    /// Pads with zeros to a multiple of four bytes, at least.
    #[inline(always)]
    pub fn finish(mut self) {
        self.put(0, 32);
    }
}

/// The bits from `position` on, at the top of the result. Zeros follow the last byte.
#[inline(always)]
pub fn peek(bytes: &[u8], position: usize) -> u64 {
    let first = position / 8;
    let window = match bytes.get(first..first + 8).and_then(<[u8]>::first_chunk) {
        Some(window) => u64::from_be_bytes(*window),
        None => last_window(bytes, first),
    };
    window << (position % 8)
}

#[cold]
fn last_window(bytes: &[u8], first: usize) -> u64 {
    u64::from_be_bytes(std::array::from_fn(|index| *bytes.get(first + index).unwrap_or(&0)))
}
