//! The constants and small functions that every implementation of the coder shares.

use crate::volume::{Subband, Word};

pub const LANES: usize = 32;
/// A group of several strips has at most this many steps, and so has a strip of ordinary slices.
pub const MOST_STEPS: usize = 2048;
/// A group spans at most this many strips, so that a GPU holds a row of its flags in one integer.
pub const MOST_STRIPS: usize = 32;

/// The frequencies of a table add up to `1 << PRECISION`.
pub const PRECISION: u32 = 11;
pub const SLOTS: usize = 1 << PRECISION;
/// A lane's state is at least this, and is topped up 16 bits at a time.
pub const LOWEST_STATE: u32 = 1 << 16;
/// Raw bits that ride in the same step as their token; the others follow in steps of 16.
pub const INLINE_BITS: u32 = 16 - PRECISION;

pub const CLASSES: usize = 46;
/// Room for the 124 tokens of 32-bit words.
pub const TOKENS: usize = 128;

/// Steps in z, y and x to the neighbours that make up a word's context, with their weights.
pub const NEIGHBOURS: [([isize; 3], u32); 11] = [
    ([0, -1, 0], 4),
    ([0, -1, -1], 2),
    ([0, -1, 1], 2),
    ([0, -1, -2], 1),
    ([0, -1, 2], 1),
    ([0, -2, 0], 2),
    ([-1, 0, 0], 4),
    ([-1, 0, -1], 2),
    ([-1, 0, 1], 2),
    ([-1, -1, 0], 2),
    ([-1, 1, 0], 2),
];

/// How often each token occurs in each class, at `class * TOKENS + token`.
pub type Histogram = [u32];
pub const HISTOGRAM_ITEMS: usize = CLASSES * TOKENS;

/// The first band of each group that has a histogram of its own, and so can get its own tables.
/// Only the finest bands are large enough to repay them.
pub fn group_starts(places: &[Subband]) -> Vec<usize> {
    const FEWEST_WORDS: usize = 1 << 15;
    let finest = places.last().map(|last| last.resolution);
    let is_large = |place: &Subband| {
        Some(place.resolution) == finest && place.dims.iter().product::<usize>() >= FEWEST_WORDS
    };
    (0..places.len()).filter(|&band| band == 0 || is_large(&places[band])).collect()
}

/// Keeps the context sum within 16 bits, or within the 24 that a float holds exactly.
pub const fn largest_magnitude(word_bits: u32) -> i32 {
    if word_bits == 16 { (1 << 11) - 1 } else { 1 << 19 }
}

#[inline(always)]
pub fn magnitude<W: Word>(zigzag: W) -> W {
    zigzag.unsigned_min(W::wrap(largest_magnitude(W::WIDTH)))
}

/// Two classes for each doubling of the context sum.
pub fn class(sum: u32) -> usize {
    let exponent = (sum + 2).ilog2() - 1;
    (2 * exponent + ((sum + 2) >> exponent & 1)) as usize
}

/// The exponent and two mantissa bits of a zigzag value.
pub fn token(zigzag: u32) -> usize {
    let raw_bits = (zigzag | 4).ilog2() - 2;
    (4 * raw_bits + (zigzag >> raw_bits)) as usize
}

/// How many low bits a token leaves to be coded raw.
pub const fn raw_bits(token: usize) -> u32 {
    (token as u32 / 4).saturating_sub(1)
}

/// The bits of the zigzag value above the raw ones.
pub const fn leading_bits(token: usize) -> u32 {
    token as u32 - 4 * raw_bits(token)
}

/// The raw bits of the token's own step and of the two that may follow it, lowest first.
#[inline(always)]
pub fn raw_parts(raw_bits: u32) -> [u32; 3] {
    let rest = raw_bits.saturating_sub(INLINE_BITS);
    [raw_bits.min(INLINE_BITS), rest.min(16), rest.saturating_sub(16)]
}

pub const fn token_count(word_bits: u32) -> usize {
    4 * (word_bits as usize - 1)
}
