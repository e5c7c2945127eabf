//! Encodes in two passes: forwards for contexts and counts, then backwards for rANS.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::context::{Magnitudes, Pair};
use super::entries::{EncodeEntries, SYMBOLS, idle_class, look_up};
use super::lanes::{Halves, STEP_WORDS};
use super::scratch::{Scratch, Step};
use crate::coder::ans::blocks::{BLOCK_ROWS, Blocks};
use crate::coder::ans::frame::Run as Pieces;
use crate::coder::ans::model::{HISTOGRAM_ITEMS, LANES, MOST_STEPS, TOKENS, token};
use crate::coder::ans::runs::Piece;
use crate::coder::ans::sampling;
use crate::simd::run::{
    RUN, Run, first_lanes, is_zero, load, shift_unsigned, splat, store, zigzag,
};
use crate::volume::{Grid, Word};

/// A piece with all that the second pass needs of it.
pub struct Surveyed<'a, W> {
    pub band: &'a Grid<W>,
    pub steps: &'a [Step],
    pub symbols: &'a [[i16; LANES]],
    pub table: &'a EncodeEntries,
}

#[derive(Clone, Copy)]
pub struct Counting {
    /// Whether contexts stop at the sides of each strip.
    pub parts_strips: bool,
    /// Whether the histograms are for [`sampling`].
    pub samples: bool,
}

impl Counting {
    pub const ALL: Self = Self { parts_strips: true, samples: false };
}

pub struct Survey {
    /// One for each group of bands.
    pub histograms: Vec<u32>,
    pub blocks: Vec<Blocks>,
    /// Where each piece's steps lie.
    pub steps: Vec<Range<usize>>,
}

/// The first pass. It leaves the steps in `scratch`.
#[inline(always)]
pub fn survey<S: Simd, W: Word>(
    simd: S,
    bands: &[&Grid<W>],
    pieces: &[Piece],
    group_starts: &[usize],
    Counting { parts_strips, samples }: Counting,
    scratch: &mut Scratch<W>,
) -> Survey {
    let Scratch { magnitudes, steps, symbols, .. } = scratch;
    let (mut blocks, mut spans) = (Vec::new(), Vec::new());
    for band in bands {
        blocks.push(Blocks::empty(band.dims()));
    }
    let most = blocks.iter().map(|blocks| blocks.coded.len() * BLOCK_ROWS).sum();
    steps.clear();
    symbols.clear();
    steps.reserve(most);
    symbols.reserve(most);
    // Neighbouring lanes often hit the same counter; two copies keep them from waiting.
    let mut counters: Box<[[u32; 2]; SYMBOLS]> = bytemuck::zeroed_box();
    let mut histograms = vec![0; group_starts.len() * HISTOGRAM_ITEMS];
    let histogram_of =
        |piece: &Piece| group_starts.partition_point(|&start| start <= piece.band) - 1;
    for (index, piece) in pieces.iter().enumerate() {
        let (band, blocks, first) = (bands[piece.band], &mut blocks[piece.band], steps.len());
        let [_, height, width] = band.dims();
        let mut magnitudes =
            Magnitudes::new(magnitudes, [piece.slices.len(), height, width], parts_strips);
        let (samples, mut seen) = (samples && histogram_of(piece) > 0, splat::<S, W>(simd, 0));
        for z in piece.slices.clone() {
            for y in 0..height {
                if y % BLOCK_ROWS == 0 {
                    mark_blocks(simd, band, z, y, blocks.row_mut(z, y));
                }
                let coded = blocks.row(z, y);
                if !coded.contains(&true) {
                    magnitudes.clear_row(y);
                    continue;
                }
                let counted = steps.len();
                let mut context = magnitudes.row(simd, z - piece.slices.start, y);
                let start = band.row_start(z, y);
                let row = band.words()[start..].as_chunks::<LANES>().0;
                for (block, (words, &is_coded)) in row.iter().zip(coded).enumerate() {
                    let x = block * LANES;
                    let mut zigzags = [splat::<S, W>(simd, 0); 2];
                    if is_coded {
                        let count = LANES.min(width - x);
                        zigzags = load_zigzags(simd, words, count);
                        symbols.push(symbols_of::<S, W>(context.classes(x, count), zigzags));
                        steps.push(Step { start: (start + x) as u32, strip: block as u32 });
                    }
                    context.set(x, zigzags);
                    seen |= zigzags[0] | zigzags[1];
                }
                if !samples || sampling::is_sampled(y) {
                    count_symbols(&symbols[counted..], &mut counters);
                }
            }
            magnitudes.next_slice();
        }
        if samples && steps.len() > first {
            let seen = seen.as_slice().iter().fold(0, |seen, own| seen | own.unsigned());
            counters[sampling::UNSAMPLED + token(seen)][0] += 1;
        }
        spans.push(first..steps.len());
        if pieces.get(index + 1).map(histogram_of) != Some(histogram_of(piece)) {
            let histogram =
                &mut histograms[histogram_of(piece) * HISTOGRAM_ITEMS..][..HISTOGRAM_ITEMS];
            histogram
                .iter_mut()
                .zip(counters.iter())
                .for_each(|(sum, [even, odd])| *sum = even + odd);
            histogram
                .iter_mut()
                .skip(idle_class::<W>() * TOKENS)
                .take(1)
                .for_each(|idle| *idle = 0);
            counters.fill([0; 2]);
        }
    }
    Survey { histograms, blocks, steps: spans }
}

/// Lanes from `count` on are zero.
#[inline(always)]
fn load_zigzags<S: Simd, W: Word>(simd: S, words: &[W; LANES], count: usize) -> Pair<S, W> {
    let mut pair = [zigzag::<S, W>(load(simd, words, 0)), zigzag::<S, W>(load(simd, words, RUN))];

    if count < LANES {
        pair[0] &= first_lanes::<S, W>(simd, count);
        pair[1] &= first_lanes::<S, W>(simd, count.saturating_sub(RUN));
    }
    pair
}

#[inline(always)]
fn mark_blocks<S: Simd, W: Word>(
    simd: S,
    band: &Grid<W>,
    z: usize,
    top: usize,
    coded: &mut [bool],
) {
    let ([_, height, width], pitch) = (band.dims(), band.pitch());
    let strip = &band.words()[band.row_start(z, top)..];
    let rows = BLOCK_ROWS.min(height - top);
    for (block, coded) in coded.iter_mut().enumerate() {
        // Most blocks show in their first row that they are coded.
        let (x, mut row) = (block * LANES, 0);
        *coded = false;
        while !*coded && row < rows {
            let words = strip[row * pitch + x..].first_chunk().expect("a grid has slack");
            let [first, second] = load_zigzags(simd, words, width - x);
            (*coded, row) = (!is_zero::<S, W>(first | second), row + 1);
        }
    }
}

#[inline(always)]
fn symbols_of<S: Simd, W: Word>(classes: Pair<S, W>, zigzags: Pair<S, W>) -> [i16; LANES] {
    let mut symbols = [0; LANES];
    for half in 0..2 {
        let own = classes[half] << TOKENS.ilog2() | tokens::<S, W>(zigzags[half]);
        store::<S, i16>(W::halves(own)[0].cast_signed(), &mut symbols, half * RUN);
    }
    symbols
}

#[inline(always)]
fn tokens<S: Simd, W: Word>(zigzags: Run<S, W>) -> Run<S, W> {
    // From 4 on, a float's exponent and two mantissa bits are the token. Below, they are less.
    let four = splat::<S, W>(zigzags.token(), 4).cast_unsigned();
    let small = (W::logarithms(zigzags) - W::wrap(4 * 128))
        .max(zigzags.cast_unsigned().min(four).bitcast::<Run<S, W>>());
    if W::WIDTH == 16 {
        return small;
    }
    // Beyond 24 bits the conversion would round.
    let large = W::logarithms(shift_unsigned::<S, W>(zigzags, 8)) - W::wrap(4 * (128 - 8));
    (zigzags >> (W::WIDTH - 8)).simd_eq(W::ZERO).select(small, large)
}

/// Not inlined, so that it stays scalar: vector extracts are slower than plain loads.
#[inline(never)]
fn count_symbols(steps: &[[i16; LANES]], counters: &mut [[u32; 2]; SYMBOLS]) {
    for symbols in steps {
        for (lane, &symbol) in symbols.iter().enumerate() {
            counters[symbol as usize % SYMBOLS][lane % 2] += 1;
        }
    }
}

/// Room for the words of a group. It is nearly always the same, so that each plane finds the ends of
/// the rooms in cache.
pub fn room<W: Word>(steps: usize) -> usize {
    let phases = if W::WIDTH == 16 { 2 } else { 3 };
    phases * steps.next_multiple_of(MOST_STEPS) * LANES + STEP_WORDS
}

/// The second pass, over each of a run's pieces. Each group's words grow downwards from the end of its
/// span, and its start follows them. Returns the groups' states.
#[inline(always)]
pub fn run<S: Simd, W: Word>(
    simd: S,
    run: &Pieces,
    pieces: &[Surveyed<'_, W>],
    words: &mut [u16],
    spans: &mut [Range<usize>],
) -> Vec<[u32; LANES]> {
    let (mut states, owners) = (vec![Halves::LOWEST; spans.len()], run.owners());
    for piece in pieces.iter().rev() {
        for (step, symbols) in piece.steps.iter().zip(piece.symbols).rev() {
            let entries = &look_up(piece.table, symbols);
            let (group, mut values) = (owners[step.strip as usize], Halves::ZERO);
            // Lanes past the end of the row have no raw bits, so their words do not count.
            let row = &piece.band.words()[step.start as usize..][..LANES];
            for half in 0..2 {
                let [low, high] = W::halves(zigzag::<S, W>(load(simd, row, half * RUN)));
                low.store_slice(&mut values.low[half * RUN..][..RUN]);
                high.store_slice(&mut values.high[half * RUN..][..RUN]);
            }
            let start = &mut spans[group].start;
            let room = words[..*start].last_chunk_mut().expect("room is reserved");
            *start -= match W::WIDTH {
                16 => states[group].encode::<S, false>(simd, entries, &values, room),
                _ => states[group].encode::<S, true>(simd, entries, &values, room),
            };
        }
    }
    states.iter().map(Halves::numbers).collect()
}
