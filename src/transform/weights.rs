//! Lists of fitted weights in a stream.

use crate::primitive::{BitReader, BitWriter};
use crate::volume::{MOST_WEIGHT, Word};
use crate::{Error, Result};

/// The low bits of a weight are noise.
const PLAIN_BITS: u32 = 7;

pub fn write(bits: &mut BitWriter, weights: &[i16]) {
    for code in weights.iter().map(|weight| weight.zigzag().unsigned()) {
        bits.golomb(code >> PLAIN_BITS);
        bits.bits(code, PLAIN_BITS);
    }
}

pub fn read(bits: &mut BitReader<'_>, count: usize) -> Result<Vec<i16>> {
    let weight = |_| {
        let high = bits.count(usize::from(u16::MAX >> PLAIN_BITS), "a weight")? as u32;
        Ok(((high << PLAIN_BITS | bits.bits(PLAIN_BITS)?) as i16).unzigzag())
    };
    let weights: Vec<i16> = (0..count).map(weight).collect::<Result<_>>()?;
    if are_valid(&weights) { Ok(weights) } else { Err(Error::damaged("its weights are too large")) }
}

pub fn are_valid(weights: &[i16]) -> bool {
    weights.iter().map(|&weight| i32::from(weight).abs()).sum::<i32>() < MOST_WEIGHT
}

/// About what [`write`] spends on each.
pub const BITS_EACH: f64 = 11.0;
