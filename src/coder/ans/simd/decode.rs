//! Walks a stream's bands and decodes them step by step.

use fearless_simd::Simd;

use super::context::Magnitudes;
use super::{Lanes, STEP_WORDS, Scratch};
use crate::Result;
use crate::coder::ans::frame::{Frame, Stream, broken_stream};
use crate::coder::ans::model::{LANES, LOWEST_STATE};
use crate::simd::run::{RUN, splat, store, unzigzag};
use crate::volume::{Grid, Word};

#[inline(always)]
pub fn stream<S: Simd, W: Word>(
    simd: S,
    mut lanes: impl Lanes<S>,
    frame: &Frame,
    stream: &Stream,
    bytes: &[u8],
    bands: &mut [Grid<W>],
    scratch: &mut Scratch<W>,
) -> Result<()> {
    let Scratch { magnitudes, words, table, .. } = scratch;
    let table = &*table.entries;
    let (first_states, bytes) = bytes.split_at(4 * stream.lanes);
    let mut states = [LOWEST_STATE; LANES];
    bytemuck::cast_slice_mut(&mut states[..stream.lanes]).copy_from_slice(first_states);
    lanes.set_states(states);
    // The copy has room behind it, so that a step checks its reads once.
    let length = bytes.len() / 2;
    if words.len() < length + STEP_WORDS {
        words.resize(length + STEP_WORDS, 0);
    }
    bytemuck::cast_slice_mut(&mut words[..length]).copy_from_slice(bytes);
    let mut rest = &words[..length + STEP_WORDS];

    for &index in &stream.bands {
        let (band, blocks) = (&mut bands[index], &frame.blocks[index]);
        let [depth, height, width] = band.dims();
        let mut magnitudes = Magnitudes::new(magnitudes, band.dims());
        for z in 0..depth {
            if blocks.slice_is_zero(z) {
                let span = band.span(z..z + 1);
                band.words_mut()[span].fill(W::ZERO);
                magnitudes.clear_slice();
                magnitudes.next_slice();
                continue;
            }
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
                let mut context = magnitudes.row(simd, z, y);
                for (block, (out, &is_coded)) in row.iter_mut().zip(coded).enumerate() {
                    let x = block * LANES;
                    let mut zigzags = [splat::<S, W>(simd, 0); 2];
                    if is_coded {
                        let count = LANES.min(width - x);
                        let classes = context.classes(x, count);
                        let Some(words) = rest.first_chunk() else { return Err(broken_stream()) };
                        let taken;
                        (zigzags, taken) = lanes.decode::<W>(classes, count, table, words);
                        rest = &rest[taken..];
                    }
                    context.set(x, zigzags);
                    store::<S, W>(unzigzag::<S, W>(zigzags[0]), out, 0);
                    store::<S, W>(unzigzag::<S, W>(zigzags[1]), out, RUN);
                }
            }
            magnitudes.next_slice();
        }
    }
    let finished = rest.len() == STEP_WORDS && lanes.states() == [LOWEST_STATE; LANES];
    if finished { Ok(()) } else { Err(broken_stream()) }
}
