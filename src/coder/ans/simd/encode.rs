//! Encodes in two passes: forwards for contexts and counts, then backwards for rANS.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::context::{CLASS_SHIFT, Magnitudes};
use super::entries::{EncodeEntries, SYMBOLS};
use super::{Lanes, Pair, STEP_WORDS, Scratch, Step};
use crate::coder::ans::blocks::{BLOCK_ROWS, Blocks};
use crate::coder::ans::frame::Run as Pieces;
use crate::coder::ans::model::{HISTOGRAM_ITEMS, LANES, LOWEST_STATE, MOST_STEPS, TOKENS};
use crate::coder::ans::runs::Piece;
use crate::simd::run::{
    RUN, Run, first_lanes, float_bits, is_zero, load, shift_unsigned, splat, store, zigzag,
};
use crate::volume::{Grid, Word};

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
    parts_strips: bool,
    scratch: &mut Scratch<W>,
) -> Survey {
    let Scratch { magnitudes, steps, .. } = scratch;
    let (mut blocks, mut spans) = (Vec::new(), Vec::new());
    for band in bands {
        blocks.push(Blocks::empty(band.dims()));
    }
    steps.clear();
    steps.reserve(blocks.iter().map(|blocks| blocks.coded.len() * BLOCK_ROWS).sum());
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
        for z in piece.slices.clone() {
            let counted = steps.len();
            for y in 0..height {
                if y % BLOCK_ROWS == 0 {
                    mark_blocks(simd, band, z, y, blocks.row_mut(z, y));
                }
                let coded = blocks.row(z, y);
                if !coded.contains(&true) {
                    magnitudes.clear_row(y);
                    continue;
                }
                let mut context = magnitudes.row(simd, z - piece.slices.start, y);
                let row = band.words()[band.row_start(z, y)..].as_chunks::<LANES>().0;
                for (block, (words, &is_coded)) in row.iter().zip(coded).enumerate() {
                    let x = block * LANES;
                    let mut zigzags = [splat::<S, W>(simd, 0); 2];
                    if is_coded {
                        let count = LANES.min(width - x);
                        zigzags = load_zigzags(simd, words, count);
                        steps.push(step::<S, W>(context.classes(x, count), zigzags, count, block));
                    }
                    context.set(x, zigzags);
                }
            }
            count_symbols(&steps[counted..], &mut counters);
            magnitudes.next_slice();
        }
        spans.push(first..steps.len());
        if pieces.get(index + 1).map(histogram_of) != Some(histogram_of(piece)) {
            let histogram =
                &mut histograms[histogram_of(piece) * HISTOGRAM_ITEMS..][..HISTOGRAM_ITEMS];
            histogram
                .iter_mut()
                .zip(counters.iter())
                .for_each(|(sum, [even, odd])| *sum = even + odd);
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
    for (block, coded) in coded.iter_mut().enumerate() {
        let (x, mut any) = (block * LANES, [W::ZERO; LANES]);
        let (mut first, mut second) = (splat::<S, W>(simd, 0), splat::<S, W>(simd, 0));
        for row in 0..BLOCK_ROWS.min(height - top) {
            let words = &strip[row * pitch + x..][..LANES];
            (first, second) = (first | load(simd, words, 0), second | load(simd, words, RUN));
        }
        store::<S, W>(first, &mut any, 0);
        store::<S, W>(second, &mut any, RUN);
        let [first, second] = load_zigzags(simd, &any, width - x);
        *coded = !is_zero::<S, W>(first | second);
    }
}

#[inline(always)]
fn step<S: Simd, W: Word>(
    classes: Pair<S, i32>,
    zigzags: Pair<S, W>,
    count: usize,
    strip: usize,
) -> Step<W> {
    let mut step = Step {
        symbols: [0; LANES],
        zigzags: [W::ZERO; LANES],
        count: count as u16,
        strip: strip as u16,
    };
    for half in 0..2 {
        let first = (classes[half] >> (CLASS_SHIFT - TOKENS.ilog2())) & (SYMBOLS - TOKENS) as i32;
        let symbols = first + tokens::<S, W>(zigzags[half]);
        store::<S, i16>(i16::narrow(symbols), &mut step.symbols, half * RUN);
        store::<S, W>(zigzags[half], &mut step.zigzags, half * RUN);
    }
    step
}

#[inline(always)]
fn tokens<S: Simd, W: Word>(zigzags: Run<S, W>) -> Run<S, i32> {
    // From 4 on, a float's exponent and two mantissa bits are the token. Below, they are less.
    let values = W::widen(zigzags);
    let small = ((float_bits(values) >> 21) - 4 * 128).max(values.min(4));
    if W::WIDTH == 16 {
        return small;
    }
    // Beyond 24 bits the conversion would round.
    let large = (float_bits(shift_unsigned::<S, i32>(values, 8)) >> 21) - 4 * (128 - 8);
    (values >> 24).simd_eq(0).select(small, large)
}

/// Not inlined, so that it stays scalar: vector extracts are slower than plain loads.
#[inline(never)]
fn count_symbols<W>(steps: &[Step<W>], counters: &mut [[u32; 2]; SYMBOLS]) {
    for step in steps {
        for group in &step.symbols.as_chunks::<8>().0[..(step.count as usize).div_ceil(8)] {
            for (lane, &symbol) in group.iter().enumerate() {
                counters[symbol as usize % SYMBOLS][lane % 2] += 1;
            }
        }
    }
}

/// Room for the words of a group. It is nearly always the same, so that each plane finds the ends of
/// the rooms in cache.
pub fn room<W: Word>(steps: usize) -> usize {
    let phases = if W::WIDTH == 16 { 2 } else { 3 };
    phases * steps.next_multiple_of(MOST_STEPS) * LANES + STEP_WORDS
}

/// The second pass, over the steps and the table of each of a run's pieces. Each group's words grow
/// downwards from the end of its span, and its start follows them. Returns the groups' states.
#[inline(always)]
pub fn run<S: Simd, W: Word>(
    _: S,
    mut lanes: impl Lanes<S>,
    run: &Pieces,
    pieces: &[(&[Step<W>], &EncodeEntries)],
    words: &mut [u16],
    spans: &mut [Range<usize>],
) -> Vec<[u32; LANES]> {
    lanes.set_states([LOWEST_STATE; LANES]);
    let (mut writers, owners) =
        (Vec::from_iter(spans.iter().map(|span| (lanes, span.end))), run.owners());
    for &(steps, table) in pieces.iter().rev() {
        for step in steps.iter().rev() {
            let writer = &mut writers[owners[usize::from(step.strip)]];
            let (mut lanes, start) = *writer;
            let room = words[..start].last_chunk_mut().expect("room is reserved");
            let put = lanes.encode(step, table, room);
            *writer = (lanes, start - put);
        }
    }
    spans.iter_mut().zip(&writers).for_each(|(span, writer)| span.start = writer.1);
    writers.iter().map(|writer| writer.0.states()).collect()
}
