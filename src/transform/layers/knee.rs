//! Makes the keys of floats proportional to their values below a knee, so that they can be predicted
//! through zero. The bits that a small float has beyond that scale go to a layer of their own.

use crate::Result;
use crate::primitive::{BitReader, BitWriter};

const MOST_FRACTION_BITS: usize = 23;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Knee {
    /// Those of the floats, less the conversion's low bits.
    pub fraction_bits: u32,
    /// The lowest field of an exponent that loses no bits. It is above `fraction_bits`.
    pub field: u32,
}

impl Knee {
    /// The coarse part of a key, which never falls as the key rises, and its fine bits.
    #[inline(always)]
    pub fn split(self, key: i32) -> [i32; 2] {
        let (sign, size) = (key >> 31, (key ^ key >> 31) as u32);
        let lost = self.field.saturating_sub(size >> self.fraction_bits);
        let shift = lost.min(self.fraction_bits);
        let significand = size.wrapping_sub(self.binades_below(shift));
        let coarse = if lost > shift { 0 } else { significand >> shift };
        let fine = if lost > shift { size } else { significand - (coarse << shift) };
        [coarse as i32 ^ sign, fine as i32]
    }

    #[inline(always)]
    pub fn join(self, coarse: i32, fine: i32) -> i32 {
        let (sign, size) = (coarse >> 31, coarse ^ coarse >> 31);
        // A float's own exponent is a logarithm that vectorises.
        let width = (size.max(1).min(1 << self.fraction_bits) as f32).to_bits() >> 23;
        let shift = self.fraction_bits + 127 - width;
        let rest = ((size as u32) << shift).wrapping_add(self.binades_below(shift));
        (if size == 0 { 0 } else { rest as i32 }).wrapping_add(fine) ^ sign
    }

    /// What parts the significand of a float that loses so many bits from its key.
    #[inline(always)]
    fn binades_below(self, lost: u32) -> u32 {
        (self.field - 1 - lost) << self.fraction_bits
    }

    pub fn write(self, bits: &mut BitWriter) {
        bits.golomb(self.fraction_bits);
        bits.golomb(self.field - 1 - self.fraction_bits);
    }

    pub fn read(bits: &mut BitReader<'_>) -> Result<Self> {
        let fraction_bits = bits.count(MOST_FRACTION_BITS, "the precision of a knee")? as u32;
        let above = bits.count(2047, "the exponent of a knee")? as u32;
        Ok(Self { fraction_bits, field: above + 1 + fraction_bits })
    }
}
