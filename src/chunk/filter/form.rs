//! The filter's numbers after those that the user chooses: what creation has learned of the dataset.

use crate::{Error, Result, SampleType};

/// From the range that HDF5 leaves for private use.
pub const FILTER_ID: i32 = 63_096;
/// How many numbers the user chooses.
pub const CHOSEN: usize = 7;

/// In the order of their codes, from 1 on.
const TYPES: [SampleType; 11] = {
    use SampleType::*;
    [U8, I8, U16, I16, U32, I32, U64, I64, F32, F64, F16]
};

pub fn long(low: u32, high: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

/// How the bytes of a chunk stand for samples.
pub struct Form {
    pub sample_type: SampleType,
    /// If not, the samples are pieces of other values, and stay exact.
    pub are_numbers: bool,
    pub is_big_endian: bool,
    /// Whether HDF5's shuffle filter has parted the bytes of the samples.
    pub is_shuffled: bool,
    /// Whether HDF5 pads chunks with zeros, and not with the fill value.
    pub pads_with_zeros: bool,
    /// The bits of the dataset's fill value.
    pub fill: u64,
    pub shape: Vec<usize>,
}

impl Form {
    pub fn pieces(sample_type: SampleType, shape: Vec<usize>) -> Self {
        Self {
            sample_type,
            are_numbers: false,
            is_big_endian: false,
            is_shuffled: false,
            pads_with_zeros: false,
            fill: 0,
            shape,
        }
    }

    pub fn size(&self) -> Option<usize> {
        self.shape.iter().try_fold(self.sample_type.size(), |size, &side| size.checked_mul(side))
    }

    /// The bytes of a sample that was never written, in the dataset's order.
    pub fn padding(&self) -> Vec<u8> {
        let bits = if self.pads_with_zeros { 0 } else { self.fill };
        let bytes = bits.to_le_bytes().into_iter().take(self.sample_type.size());
        if self.is_big_endian { bytes.rev().collect() } else { bytes.collect() }
    }

    pub fn to_numbers(&self) -> impl Iterator<Item = u32> {
        let code =
            TYPES.iter().position(|&own| own == self.sample_type).map_or(0, |own| own as u32 + 1);
        let flags = [self.are_numbers, self.is_big_endian, self.is_shuffled, self.pads_with_zeros];
        let word = (8..).zip(flags).fold(code, |word, (bit, flag)| word | u32::from(flag) << bit);
        [word, self.fill as u32, (self.fill >> 32) as u32]
            .into_iter()
            .chain(self.shape.iter().map(|&side| side as u32))
    }

    /// `None` if creation has left none, as for values of variable length and behind most other filters.
    pub fn parse(numbers: &[u32]) -> Result<Option<Self>> {
        let Some(&[word, low, high, ref shape @ ..]) = numbers.get(CHOSEN..) else {
            return Ok(None);
        };
        let sample_type = TYPES
            .get(((word & 0xff) as usize).wrapping_sub(1))
            .filter(|_| word >> 12 == 0 && !shape.is_empty());
        let unknown = || Error::Unsupported("the dataset was made by a later voxwave".into());
        let [are_numbers, is_big_endian, is_shuffled, pads_with_zeros] =
            [8, 9, 10, 11].map(|bit| word >> bit & 1 == 1);
        Ok(Some(Self {
            sample_type: *sample_type.ok_or_else(unknown)?,
            are_numbers,
            is_big_endian,
            is_shuffled,
            pads_with_zeros,
            fill: long(low, high),
            shape: shape.iter().map(|&side| side as usize).collect(),
        }))
    }
}
