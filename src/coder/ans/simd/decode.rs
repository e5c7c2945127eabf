//! Walks a run's pieces row by row. The steps of a row go through contexts, tables and states
//! together, so that none waits for the one before it.

use fearless_simd::prelude::*;

use super::Scratch;
use super::context::{Magnitudes, Pair};
use super::entries::{DecodeEntries, Entries, look_up};
use super::lanes::{Halves, STEP_WORDS};
use crate::Result;
use crate::coder::ans::blocks::BLOCK_ROWS;
use crate::coder::ans::frame::{Frame, Run, Stream, broken_stream};
use crate::coder::ans::model::{LANES, LOWEST_STATE, PRECISION, SLOTS};
use crate::simd::run::{RUN, splat, store, unzigzag};
use crate::volume::{Grid, Word};

/// The most steps that go together.
const BATCH: usize = 8;

/// A group's lanes, and the words of its stream that are left.
struct Reader {
    states: Halves,
    next: usize,
    end: usize,
}

/// A coded block of the current row.
#[derive(Clone, Copy)]
struct Strip {
    x: usize,
    count: usize,
    group: usize,
}

/// The coded blocks of a row, in batches that have each group only once.
#[derive(Default)]
struct Tier {
    strips: Vec<Strip>,
    batches: Vec<std::ops::Range<usize>>,
    gaps: Vec<usize>,
}

impl Tier {
    fn enter(&mut self, coded: &[bool], owners: &[usize], width: usize) {
        self.strips.clear();
        self.batches.clear();
        self.gaps.clear();
        for (strip, &is_coded) in coded.iter().enumerate() {
            let (x, index) = (strip * LANES, self.strips.len());
            if !is_coded {
                self.gaps.push(x);
                continue;
            }
            match self.batches.last_mut() {
                Some(last)
                    if last.len() < BATCH && self.strips[index - 1].group != owners[strip] =>
                {
                    last.end += 1
                }
                _ => self.batches.push(index..index + 1),
            }
            self.strips.push(Strip { x, count: LANES.min(width - x), group: owners[strip] });
        }
    }
}

/// `streams` are those of the run's groups.
#[inline(always)]
pub fn run<S: Simd, W: Word>(
    simd: S,
    frame: &Frame,
    run: &Run,
    streams: &[Stream<'_>],
    bands: &mut [Grid<W>],
    Scratch { magnitudes, words, table, .. }: &mut Scratch<W>,
) -> Result<()> {
    let (mut readers, words) = open(streams, words);
    let (owners, mut tier) = (run.owners(), Tier::default());
    let mut indices = [[W::ZERO; LANES]; BATCH];
    for piece in &run.pieces {
        let (band, blocks) = (&mut bands[piece.band], &frame.blocks[piece.band]);
        let [_, height, width] = band.dims();
        let mut magnitudes =
            Magnitudes::new(magnitudes, [piece.slices.len(), height, width], frame.parts_strips());
        for z in piece.slices.clone() {
            if blocks.slice_is_zero(z) {
                let span = band.span(z..z + 1);
                band.words_mut()[span].fill(W::ZERO);
                magnitudes.clear_slice();
                magnitudes.next_slice();
                continue;
            }
            let table: &DecodeEntries = table.load::<W>(frame, piece.band);
            for y in 0..height {
                if y % BLOCK_ROWS == 0 {
                    tier.enter(blocks.row(z, y), &owners, width);
                }
                if tier.strips.is_empty() {
                    band.row_mut(z, y).fill(W::ZERO);
                    magnitudes.clear_row(y);
                    continue;
                }
                // The last step may run into the next row, which is written after it.
                let start = band.row_start(z, y);
                let (row, mut context) = (
                    &mut band.words_mut()[start..],
                    magnitudes.row(simd, z - piece.slices.start, y),
                );
                for &x in &tier.gaps {
                    context.set(x, [splat::<S, W>(simd, 0); 2]);
                    row[x..x + LANES].fill(W::ZERO);
                }
                for strips in tier.batches.iter().map(|batch| &tier.strips[batch.clone()]) {
                    for (strip, indices) in strips.iter().zip(&mut indices) {
                        readers[strip.group].refill(simd, words)?;
                        let (classes, low) = (
                            context.classes(strip.x, strip.count),
                            &readers[strip.group].states.low,
                        );
                        for half in 0..2 {
                            let slots =
                                W::from_halves(simd, [&low[half * RUN..], &Halves::ZERO.high])
                                    & W::wrap(SLOTS as i32 - 1);
                            store::<S, W>(classes[half] << PRECISION | slots, indices, half * RUN);
                        }
                    }
                    for (strip, indices) in strips.iter().zip(&indices) {
                        let entries = &look_up(table, indices);
                        let zigzags = readers[strip.group].step::<S, W>(simd, entries, words)?;
                        context.set(strip.x, zigzags);
                        let out = &mut row[strip.x..strip.x + LANES];
                        store::<S, W>(unzigzag::<S, W>(zigzags[0]), out, 0);
                        store::<S, W>(unzigzag::<S, W>(zigzags[1]), out, RUN);
                    }
                }
            }
            magnitudes.next_slice();
        }
    }
    for reader in &mut readers {
        reader.refill(simd, words)?;
    }
    let is_done = |reader: &Reader| {
        reader.next == reader.end && reader.states.numbers() == [LOWEST_STATE; LANES]
    };
    if readers.iter().all(is_done) { Ok(()) } else { Err(broken_stream()) }
}

/// Copies the streams to `words`, with room behind them so that a step checks its reads once.
fn open<'a>(streams: &[Stream<'_>], words: &'a mut Vec<u16>) -> (Vec<Reader>, &'a [u16]) {
    let length = streams.iter().map(|stream| stream.words.len() / 2).sum::<usize>() + STEP_WORDS;
    words.resize(words.len().max(length), 0);
    let (mut readers, mut next) = (Vec::with_capacity(streams.len()), 0);
    for stream in streams {
        let end = next + stream.words.len() / 2;
        bytemuck::cast_slice_mut(&mut words[next..end]).copy_from_slice(stream.words);
        readers.push(Reader {
            states: Halves::new(stream.states),
            next: std::mem::replace(&mut next, end),
            end,
        });
    }
    (readers, &words[..length])
}

impl Reader {
    /// It comes before a step and not after it, so that nothing waits for it.
    #[inline(always)]
    fn refill<S: Simd>(&mut self, simd: S, words: &[u16]) -> Result<()> {
        let (Some(words), mut taken) = (words[self.next..].first_chunk(), 0) else {
            return Err(broken_stream());
        };
        self.states.refill(simd, words, &mut taken);
        self.next += taken;
        Ok(())
    }

    #[inline(always)]
    fn step<S: Simd, W: Word>(
        &mut self,
        simd: S,
        entries: &Entries,
        words: &[u16],
    ) -> Result<Pair<S, W>> {
        let Some(words) = words[self.next..].first_chunk() else { return Err(broken_stream()) };
        let mut values = Halves::ZERO;
        self.next += match W::WIDTH {
            16 => self.states.decode::<S, false>(simd, entries, words, &mut values),
            _ => self.states.decode::<S, true>(simd, entries, words, &mut values),
        };
        let Halves { low, high } = &values;
        Ok([W::from_halves(simd, [low, high]), W::from_halves(simd, [&low[RUN..], &high[RUN..]])])
    }
}
