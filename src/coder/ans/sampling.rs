//! Tables from one row in eight, which saves a quick encoder most of its counting. Only the large
//! bands of 16-bit words are sampled: those of every histogram but the first.

use super::model::{
    HISTOGRAM_ITEMS, Histogram, NEIGHBOURS, TOKENS, class, largest_magnitude, leading_bits,
    raw_bits,
};
use crate::coder::Tuning;

const ROWS: usize = 8;
/// A word of another row counts this far beyond its token, if at all. Only the highest matters.
pub const UNSAMPLED: usize = TOKENS / 2;

pub fn applies(tuning: Tuning, word_bits: u32) -> bool {
    tuning.is_quick && word_bits == 16
}

/// As in wgsl/coder/ans/survey.wgsl.
pub fn is_sampled(y: usize) -> bool {
    y % ROWS == 1
}

/// Scales the counts up, and gives a count to every token that the other rows may have.
pub fn complete(histograms: &mut Histogram) {
    for histogram in histograms.chunks_mut(HISTOGRAM_ITEMS).skip(1) {
        let seen = histogram.iter().enumerate().filter(|(_, count)| **count > 0);
        let Some(highest) = seen.map(|(item, _)| (item % UNSAMPLED) | 3).max() else { continue };
        let magnitude =
            ((leading_bits(highest) + 1) << raw_bits(highest)).min(largest_magnitude(16) as u32);
        let sum = magnitude * NEIGHBOURS.iter().map(|neighbour| neighbour.1).sum::<u32>();
        for counts in histogram.chunks_mut(TOKENS).take(class(sum) + 1) {
            counts[..=highest].iter_mut().for_each(|count| *count = (*count * ROWS as u32).max(1));
            counts[UNSAMPLED..].fill(0);
        }
    }
}
