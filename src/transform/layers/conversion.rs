//! How a brick's layers stand for its samples.

use super::{Fence, Knee};
use crate::primitive::{BitReader, BitWriter};
use crate::{Error, Result};

pub const MOST_SPECIALS: usize = 255;
pub const LARGEST_DICTIONARY: usize = 1 << 16;
/// Within these, 53-bit multiples of a unit are all normal `f64`.
pub const EXPONENTS: std::ops::RangeInclusive<i32> = -1022..=970;

/// A sample's number is `high << low_bits | low`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Conversion {
    pub domain: Domain,
    pub low_bits: u32,
    /// The keys of the samples that a mask carries: 1 stands for the first.
    pub specials: Vec<i64>,
    /// Only a scaled domain has one.
    pub fence: Option<Fence>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Domain {
    /// The sample nearest to `(number * step + base) * 2^exponent`.
    Scaled { step: u32, base: i64, exponent: i32 },
    /// The sample whose key is `number + base`.
    Keys { base: i64 },
    /// The sample whose key is entry `number`.
    Dictionary(Vec<i64>),
    /// The sample whose key is the number, once its high bits are joined with a layer of fine ones.
    Linear(Knee),
}

impl Conversion {
    /// One whose numbers are not parted. An encoder needs the specials in ascending order.
    pub fn whole(domain: Domain, specials: Vec<i64>) -> Self {
        Self { domain, low_bits: 0, specials, fence: None }
    }

    pub fn has_mask(&self) -> bool {
        !self.specials.is_empty()
    }

    pub fn knee(&self) -> Option<Knee> {
        if let Domain::Linear(knee) = self.domain { Some(knee) } else { None }
    }

    /// Those of the high and the low bits. The fine bits and the mask follow, if there are any.
    pub fn number_layers(&self) -> usize {
        1 + usize::from(self.low_bits > 0)
    }

    pub fn layer_count(&self) -> usize {
        self.number_layers() + usize::from(self.knee().is_some()) + usize::from(self.has_mask())
    }

    pub fn write(&self, bits: &mut BitWriter) {
        match &self.domain {
            &Domain::Scaled { step, base, exponent } => {
                bits.golomb(if self.fence.is_some() { 3 } else { 0 });
                bits.golomb(step);
                write_long(bits, base);
                bits.signed_golomb(exponent);
            }
            &Domain::Keys { base } => {
                bits.golomb(1);
                write_long(bits, base);
            }
            Domain::Dictionary(keys) => {
                bits.golomb(2);
                write_keys(bits, keys);
            }
            Domain::Linear(knee) => {
                bits.golomb(4);
                knee.write(bits);
            }
        }
        bits.golomb(self.low_bits);
        write_keys(bits, &self.specials);
        self.fence.iter().for_each(|fence| write_keys(bits, &fence.keys()));
    }

    pub fn read(bits: &mut BitReader<'_>) -> Result<Self> {
        let id = bits.golomb()?;
        let domain = match id {
            0 | 3 => Domain::Scaled {
                step: bits.golomb()?,
                base: read_long(bits)?,
                exponent: bits.signed_golomb()?,
            },
            1 => Domain::Keys { base: read_long(bits)? },
            2 => Domain::Dictionary(read_keys(bits, LARGEST_DICTIONARY)?),
            4 => Domain::Linear(Knee::read(bits)?),
            id => return Err(Error::Unsupported(format!("conversion {id} needs a newer voxwave"))),
        };
        match &domain {
            Domain::Scaled { exponent, .. } if !EXPONENTS.contains(exponent) => {
                Err(Error::damaged("a scale is out of range"))
            }
            Domain::Dictionary(keys) if keys.is_empty() => {
                Err(Error::damaged("a dictionary is empty"))
            }
            _ => Ok(Self {
                domain,
                low_bits: bits.count(32, "the number of low bits")? as u32,
                specials: read_keys(bits, MOST_SPECIALS)?,
                fence: (id == 3).then(|| Fence::from_keys(&read_keys(bits, 4)?)).transpose()?,
            }),
        }
    }
}

/// The width of the zigzag value in 7 bits, then its bits.
fn write_long(bits: &mut BitWriter, value: i64) {
    let zigzag = (value << 1 ^ value >> 63) as u64;
    let width = u64::BITS - zigzag.leading_zeros();
    bits.bits(width, 7);
    bits.bits(zigzag as u32, width.min(32));
    bits.bits((zigzag >> 32) as u32, width.saturating_sub(32));
}

fn read_long(bits: &mut BitReader<'_>) -> Result<i64> {
    let width = bits.bits(7)?;
    if width > 64 {
        return Err(Error::damaged("a coded number exceeds 64 bits"));
    }
    let zigzag = u64::from(bits.bits(width.min(32))?)
        | u64::from(bits.bits(width.saturating_sub(32))?) << 32;
    Ok((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
}

/// Each key as its difference from a straight line through the two before it.
fn write_keys(bits: &mut BitWriter, keys: &[i64]) {
    bits.golomb(keys.len() as u32);
    for (index, key) in keys.iter().enumerate() {
        write_long(bits, key.wrapping_sub(next_on_line(&keys[..index])));
    }
}

fn read_keys(bits: &mut BitReader<'_>, most: usize) -> Result<Vec<i64>> {
    let mut keys = Vec::new();
    for _ in 0..bits.count(most, "the length of a list of samples")? {
        keys.push(read_long(bits)?.wrapping_add(next_on_line(&keys)));
    }
    Ok(keys)
}

fn next_on_line(keys: &[i64]) -> i64 {
    match *keys {
        [] => 0,
        [only] => only,
        [.., before, last] => last.wrapping_add(last).wrapping_sub(before),
    }
}
