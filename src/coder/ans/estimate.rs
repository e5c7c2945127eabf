//! What the coder would spend on some bands, without coding them.

use super::model::{LANES, MOST_STEPS, TOKENS, raw_bits};
use super::runs::{self, Piece};
use super::simd::Counting;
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
        let pieces =
            Vec::from_iter((0..).zip(bands).map(|(band, grid)| Piece::whole(band, grid.dims())));
        simd::survey(isa, bands, &pieces, &[0], Counting::ALL, scratch)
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

/// What the lanes' states add to a plane, at about 20 bits each.
pub fn state_bits(places: &[Subband]) -> f64 {
    let lanes = |pieces: Vec<Piece>| {
        let width = places[pieces[0].band].dims[2];
        let rows: usize =
            pieces.iter().map(|piece| piece.slices.len() * places[piece.band].dims[1]).sum();
        (rows * width.div_ceil(LANES)).div_ceil(MOST_STEPS) * width.min(LANES)
    };
    20.0 * runs::cut(places).into_iter().map(lanes).sum::<usize>() as f64
}
