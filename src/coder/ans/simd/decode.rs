//! Walks a run's pieces row by row. Its groups take turns, so a step need not wait for the last.

use fearless_simd::Simd;

use super::context::Magnitudes;
use super::{Lanes, STEP_WORDS, Scratch};
use crate::Result;
use crate::coder::ans::frame::{Frame, Run, Stream, broken_stream};
use crate::coder::ans::model::{LANES, LOWEST_STATE};
use crate::simd::run::{RUN, splat, store, unzigzag};
use crate::volume::{Grid, Word};

/// A group's lanes, and the words of its stream that are left.
struct Reader<L> {
    lanes: L,
    next: usize,
    end: usize,
}

/// `streams` are those of the run's groups.
#[inline(always)]
pub fn run<S: Simd, W: Word>(
    simd: S,
    mut lanes: impl Lanes<S>,
    frame: &Frame,
    run: &Run,
    streams: &[Stream<'_>],
    bands: &mut [Grid<W>],
    Scratch { magnitudes, words, table, .. }: &mut Scratch<W>,
) -> Result<()> {
    // The copy has room behind it, so that a step checks its reads once.
    let length = streams.iter().map(|stream| stream.words.len() / 2).sum::<usize>() + STEP_WORDS;
    words.resize(words.len().max(length), 0);
    let (mut readers, mut next) = (Vec::with_capacity(streams.len()), 0);
    for stream in streams {
        let end = next + stream.words.len() / 2;
        bytemuck::cast_slice_mut(&mut words[next..end]).copy_from_slice(stream.words);
        lanes.set_states(stream.states);
        readers.push(Reader { lanes, next: std::mem::replace(&mut next, end), end });
    }
    let (words, owners) = (&words[..length], run.owners());
    let mut classes = vec![[splat::<S, i32>(simd, 0); 2]; owners.len()];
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
            let table = table.load(frame, piece.band);
            for y in 0..height {
                let coded = blocks.row(z, y);
                if !coded.contains(&true) {
                    band.row_mut(z, y).fill(W::ZERO);
                    magnitudes.clear_row(y);
                    continue;
                }
                // The last step may run into the next row, which is written after it.
                let start = band.row_start(z, y);
                let row = band.words_mut()[start..].as_chunks_mut::<LANES>().0;
                let mut context = magnitudes.row(simd, z - piece.slices.start, y);
                // A row's contexts come first, which keeps them out of the chain of each step.
                for (strip, (classes, _)) in
                    classes.iter_mut().zip(coded).enumerate().filter(|(_, own)| *own.1)
                {
                    *classes = context.classes(strip * LANES, LANES.min(width - strip * LANES));
                }
                for (strip, (out, &is_coded)) in row.iter_mut().zip(coded).enumerate() {
                    let x = strip * LANES;
                    let mut zigzags = [splat::<S, W>(simd, 0); 2];
                    if is_coded {
                        let (count, reader) = (LANES.min(width - x), &mut readers[owners[strip]]);

                        let Some(words) = words[reader.next..].first_chunk() else {
                            return Err(broken_stream());
                        };
                        let mut lanes = reader.lanes;
                        let taken;
                        (zigzags, taken) = lanes.decode::<W>(classes[strip], count, table, words);
                        (reader.lanes, reader.next) = (lanes, reader.next + taken);
                    }
                    context.set(x, zigzags);
                    store::<S, W>(unzigzag::<S, W>(zigzags[0]), out, 0);
                    store::<S, W>(unzigzag::<S, W>(zigzags[1]), out, RUN);
                }
            }
            magnitudes.next_slice();
        }
    }
    let is_done = |reader: &Reader<_>| {
        reader.next == reader.end && Lanes::states(&reader.lanes) == [LOWEST_STATE; LANES]
    };
    if readers.iter().all(is_done) { Ok(()) } else { Err(broken_stream()) }
}
