//! How a file spells a row of samples.

use half::f16;

use crate::primitive::{ByteReader, ByteWriter};
use crate::{Error, Result, SampleType};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// The number in at most 8 bytes.
    pub fn number(self, bytes: &[u8]) -> u64 {
        let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        match self {
            Self::Little => bytes.iter().rev().fold(0, append),
            Self::Big => bytes.iter().fold(0, append),
        }
    }

    /// The low `size` bytes of `number`.
    pub fn bytes(self, number: u64, size: usize) -> Vec<u8> {
        match self {
            Self::Little => number.to_le_bytes()[..size].to_vec(),
            Self::Big => number.to_be_bytes()[8 - size..].to_vec(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packing {
    /// Fewer than the sample type has mean half floats, or integers packed from the high bit down.
    pub bits: usize,
    /// The low bits that hold the value.
    pub used_bits: usize,
    /// The bytes are reversed in groups of this many.
    pub swap: usize,
    /// The bits of each byte are reversed.
    pub is_reversed: bool,
    /// Two pixels are stored as Y, Y, Cb, Cr.
    pub shares_chroma: bool,
    /// The highest bit of each sample is inverted, as FITS does to hold the other signedness.
    pub is_offset: bool,
    /// The two halves of each byte have changed places.
    pub swaps_nibbles: bool,
    /// If not 0, a sample is stored as its difference from the one this far before it.
    pub difference: usize,
}

impl Packing {
    pub fn plain(sample_type: SampleType, order: ByteOrder) -> Self {
        let (bits, size) = (8 * sample_type.size(), sample_type.size());
        let swap = if order == ByteOrder::Big { size } else { 1 };
        Self {
            bits,
            used_bits: bits,
            swap,
            is_reversed: false,
            shares_chroma: false,
            is_offset: false,
            swaps_nibbles: false,
            difference: 0,
        }
    }

    /// Whether any bytes would come back from their samples.
    pub fn is_one_to_one(&self, sample_type: SampleType) -> bool {
        self.used_bits == 8 * sample_type.size() && self.swap <= sample_type.size()
    }

    /// Whether a row can be cut after any sample.
    pub fn is_sample_wise(&self) -> bool {
        self.bits.is_multiple_of(8 * self.swap) && !self.shares_chroma && self.difference == 0
    }

    /// Whether the file has half floats, and the samples are wider.
    pub fn is_half(&self, sample_type: SampleType) -> bool {
        sample_type == SampleType::F32 && self.bits == 16
    }

    /// The size of a row of `count` samples; `None` if it cannot be spelled this way.
    pub fn row_bytes(&self, sample_type: SampleType, count: usize) -> Option<usize> {
        let full = 8 * sample_type.size();
        let has_valid_bits = if sample_type.is_float() {
            self.used_bits == self.bits && (self.bits == full || (self.bits, full) == (16, 32))
        } else {
            (1..=self.bits).contains(&self.used_bits) && self.bits <= full
        };
        let is_valid = has_valid_bits
            && matches!(self.swap, 1 | 2 | 4 | 8)
            && self.difference <= count
            && (!self.shares_chroma || count.is_multiple_of(6));
        let bits = self.stored_count(count).checked_mul(self.bits).filter(|_| is_valid)?;
        Some(bits.div_ceil(8).next_multiple_of(self.swap))
    }

    fn stored_count(&self, count: usize) -> usize {
        if self.shares_chroma { count / 6 * 4 } else { count }
    }

    /// Turns a file's row into `count` little-endian samples.
    pub fn decode(&self, row: &mut Vec<u8>, sample_type: SampleType, count: usize) {
        let is_half = self.is_half(sample_type);
        let size = if is_half { 2 } else { sample_type.size() };
        self.reorder(row);
        if self.bits != 8 * size {
            *row = unpack(row, self.bits, size, self.stored_count(count));
        }
        row.truncate(self.stored_count(count) * size);
        self.offset(row, size);
        if self.difference > 0 {
            for at in (self.difference * size..row.len()).step_by(size) {
                combine(row, at, self.difference, size, u64::wrapping_add);
            }
        }
        if is_half {
            let widen = |half: &[u8; 2]| f16::from_le_bytes(*half).to_f32().to_le_bytes();
            *row = row.as_chunks().0.iter().flat_map(widen).collect();
        } else if self.used_bits < 8 * size {
            let spare = 64 - self.used_bits;
            if sample_type.is_signed() {
                map(row, size, |value| ((value << spare) as i64 >> spare) as u64);
            } else {
                map(row, size, |value| value << spare >> spare);
            }
        }
        if self.shares_chroma {
            *row = select(row, sample_type.size(), 4, &[0, 2, 3, 1, 2, 3]);
        }
    }

    /// The inverse of [`decode`](Self::decode). Lossy samples that overshoot the used bits are
    /// clamped, which only brings them closer to the originals.
    pub fn encode(&self, row: &mut Vec<u8>, sample_type: SampleType) {
        let mut size = sample_type.size();
        if self.shares_chroma {
            *row = select(row, size, 6, &[0, 3, 1, 2]);
        }
        if self.is_half(sample_type) {
            let narrow = |full: &[u8; 4]| f16::from_f32(f32::from_le_bytes(*full)).to_le_bytes();
            (*row, size) = (row.as_chunks().0.iter().flat_map(narrow).collect(), 2);
        } else if self.used_bits < 8 * size {
            let (highest, spare) = ((1u64 << self.used_bits) - 1, 64 - 8 * size);
            if sample_type.is_signed() {
                let highest = (highest / 2) as i64;
                let signed = |value: u64| (value << spare) as i64 >> spare;
                map(row, size, |value| signed(value).clamp(!highest, highest) as u64);
            } else {
                map(row, size, |value| value.min(highest));
            }
        }
        if self.difference > 0 {
            for at in (self.difference * size..row.len()).step_by(size).rev() {
                combine(row, at, self.difference, size, u64::wrapping_sub);
            }
        }
        self.offset(row, size);
        if self.bits != 8 * size {
            *row = pack(row, self.bits, size);
        }
        row.resize(row.len().next_multiple_of(self.swap), 0);
        self.reorder(row);
    }

    fn offset(&self, row: &mut [u8], size: usize) {
        if self.is_offset {
            map(row, size, |value| value ^ 1 << (8 * size - 1));
        }
    }

    fn reorder(&self, row: &mut [u8]) {
        swap_bytes(row, self.swap);
        if self.swaps_nibbles {
            row.iter_mut().for_each(|byte| *byte = byte.rotate_left(4));
        }
        if self.is_reversed {
            row.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        }
    }

    pub fn put(&self, out: &mut Vec<u8>) {
        let flags = [self.swaps_nibbles, self.is_offset, self.shares_chroma, self.is_reversed];
        let flags = flags.into_iter().fold(0, |flags, flag| flags << 1 | usize::from(flag));
        for field in [self.bits, self.used_bits, self.swap, flags, self.difference] {
            out.put_varint(field);
        }
    }

    pub fn parse(bytes: &mut ByteReader<'_>) -> Result<Self> {
        let (bits, used_bits, swap) = (bytes.varint()?, bytes.varint()?, bytes.varint()?);
        let (flags, difference) = (bytes.varint()?, bytes.varint()?);
        if flags > 15 {
            return Err(Error::Unsupported("a source file kept by a later release".into()));
        }
        let [is_reversed, shares_chroma, is_offset, swaps_nibbles] =
            [1, 2, 4, 8].map(|flag| flags & flag != 0);
        Ok(Self {
            bits,
            used_bits,
            swap,
            is_reversed,
            shares_chroma,
            is_offset,
            swaps_nibbles,
            difference,
        })
    }
}

/// Turns big-endian samples of `size` bytes into little-endian ones, and back.
pub fn swap_bytes(samples: &mut [u8], size: usize) {
    macro_rules! swap {
        ($word:ty) => {
            for sample in samples.as_chunks_mut().0 {
                *sample = <$word>::from_be_bytes(*sample).to_le_bytes();
            }
        };
    }
    match size {
        2 => swap!(u16),
        4 => swap!(u32),
        8 => swap!(u64),
        _ => {}
    }
}

fn map(row: &mut [u8], size: usize, change: impl Fn(u64) -> u64) {
    fn sized<const N: usize>(row: &mut [u8], change: impl Fn(u64) -> u64) {
        for sample in row.as_chunks_mut::<N>().0 {
            let mut wide = [0; 8];
            wide[..N].copy_from_slice(sample);
            sample.copy_from_slice(&change(u64::from_le_bytes(wide)).to_le_bytes()[..N]);
        }
    }
    match size {
        1 => sized::<1>(row, change),
        2 => sized::<2>(row, change),
        4 => sized::<4>(row, change),
        _ => sized::<8>(row, change),
    }
}

/// Combines the sample at byte `at` with the one `distance` samples before it.
fn combine(
    row: &mut [u8],
    at: usize,
    distance: usize,
    size: usize,
    with: impl Fn(u64, u64) -> u64,
) {
    let value = |at: usize| ByteOrder::Little.number(&row[at..at + size]);
    let combined = with(value(at), value(at - distance * size)).to_le_bytes();
    row[at..at + size].iter_mut().zip(combined).for_each(|(byte, new)| *byte = new);
}

/// Takes the samples at `picks` from each group.
fn select(row: &[u8], size: usize, group: usize, picks: &[usize]) -> Vec<u8> {
    let groups = row.chunks_exact(group * size);
    groups
        .flat_map(|group| picks.iter().flat_map(|pick| &group[pick * size..][..size]))
        .copied()
        .collect()
}

fn unpack(row: &[u8], bits: usize, size: usize, count: usize) -> Vec<u8> {
    let (mut samples, mut bytes) = (Vec::with_capacity(count * size), row.iter());
    let (mut window, mut held) = (0u128, 0);
    for _ in 0..count {
        while held < bits {
            (window, held) = (window << 8 | u128::from(*bytes.next().unwrap_or(&0)), held + 8);
        }
        held -= bits;
        samples.extend_from_slice(&(window >> held & ((1 << bits) - 1)).to_le_bytes()[..size]);
    }
    samples
}

fn pack(samples: &[u8], bits: usize, size: usize) -> Vec<u8> {
    let (mut row, mut window, mut held) = (Vec::new(), 0u128, 0);
    for sample in samples.chunks_exact(size) {
        let value = u128::from(ByteOrder::Little.number(sample)) & ((1 << bits) - 1);
        (window, held) = (window << bits | value, held + bits);
        while held >= 8 {
            held -= 8;
            row.push((window >> held) as u8);
        }
    }
    row.extend((held > 0).then(|| (window << (8 - held)) as u8));
    row
}
