//! What the coder would spend on some bands, without coding them.

use super::model::{LANES, TOKENS, raw_bits};
use super::{Scratch, simd, transpose};
use crate::primitive::log2;
use crate::simd::Isa;
use crate::volume::{Grid, Subband, Word};

/// The ideal length of their symbols under one set of tables. They may be of several planes.
pub fn symbol_bits<W: Word>(
    isa: Isa,
    places: &[Subband],
    bands: &[Grid<W>],
    Scratch { simd: scratch, pool }: &mut Scratch<W>,
) -> f64 {
    let survey = transpose::with_bands(isa, places, bands, pool, |bands| {
        simd::survey(isa, bands, &[0], scratch)
    });
    let class_bits = |counts: &[u32]| {
        let total = log2(counts.iter().sum::<u32>().max(1));
        let seen = counts.iter().enumerate().filter(|(_, count)| **count > 0);
        let bits =
            |(token, &count)| f64::from(count) * (total - log2(count) + f64::from(raw_bits(token)));
        seen.map(bits).sum::<f64>()
    };
    survey.histograms.chunks(TOKENS).map(class_bits).sum()
}

/// What the lanes' states add to a plane: about 24 of their 32 bits carry nothing.
pub fn state_bits(places: &[Subband]) -> f64 {
    let resolutions = places.chunk_by(|one, next| one.resolution == next.resolution);
    resolutions.map(|bands| 24 * bands[0].dims[2].min(LANES)).sum::<usize>() as f64
}
