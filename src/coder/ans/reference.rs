//! The coder as docs/format.md defines it.

use super::blocks::Blocks;
use super::frame::{Frame, Stream, broken_stream};
use super::model::{
    CLASSES, HISTOGRAM_ITEMS, LANES, LOWEST_STATE, NEIGHBOURS, PRECISION, SLOTS, TOKENS, class,
    group_starts, leading_bits, magnitude, raw_bits, raw_parts, token,
};
use super::tables::{Share, Tables};
use crate::Result;
use crate::volume::{Dims, Grid, Subband, Word, positions};

pub fn encode<W: Word>(places: &[Subband], bands: &[&Grid<W>]) -> Vec<Vec<u8>> {
    let blocks: Vec<Blocks> = bands.iter().copied().map(find_blocks).collect();
    let (mut histograms, starts) = (Vec::new(), group_starts(places));
    for (index, (band, blocks)) in bands.iter().zip(&blocks).enumerate() {
        if starts.contains(&index) {
            histograms.push(vec![0; HISTOGRAM_ITEMS]);
        }
        let histogram = histograms.last_mut().expect("the first band starts a group");
        for at in steps(band.dims(), blocks).into_iter().flatten() {
            histogram[context(band, at) * TOKENS + token(band[at].zigzag().unsigned())] += 1;
        }
    }
    let frame = Frame::plan(places, &histograms.concat(), blocks);
    let words: Vec<_> =
        frame.streams.iter().map(|stream| encode_stream(&frame, stream, bands)).collect();
    frame.write(places, &words.iter().map(Vec::as_slice).collect::<Vec<_>>())
}

/// Runs the decoder's steps backwards.
fn encode_stream<W: Word>(frame: &Frame, stream: &Stream, bands: &[&Grid<W>]) -> Vec<u16> {
    let tables = all_shares(&frame.tables[stream.tables]);
    let (mut states, mut words) = (vec![LOWEST_STATE; stream.lanes], Vec::new());
    for &index in stream.bands.iter().rev() {
        let band = bands[index];
        for step in steps(band.dims(), &frame.blocks[index]).into_iter().rev() {
            for phase in (0..3).rev() {
                for (lane, &at) in step.iter().enumerate().rev() {
                    let zigzag = band[at].zigzag().unsigned();
                    let parts = raw_parts(raw_bits(token(zigzag)));
                    let raw =
                        zigzag >> parts[..phase].iter().sum::<u32>() & ((1 << parts[phase]) - 1);
                    let (share, precision) = match phase {
                        0 => (tables[context(band, at)][token(zigzag)], PRECISION),
                        _ => (Share { start: 0, frequency: 1 }, 0),
                    };
                    let (state, bits) = (&mut states[lane], precision + parts[phase]);
                    if u64::from(*state) >= u64::from(share.frequency) << (32 - bits) {
                        words.push(*state as u16);
                        *state >>= 16;
                    }
                    let slot = share.start + *state % share.frequency;
                    *state = (*state / share.frequency) << bits | raw << precision | slot;
                }
            }
        }
    }
    words.extend(states.iter().rev().flat_map(|&state| [(state >> 16) as u16, state as u16]));
    words.reverse();
    words
}

pub fn decode<W: Word>(frame: &Frame, streams: &[&[u8]], bands: &mut [Grid<W>]) -> Result<()> {
    bands.iter_mut().for_each(|band| band.padded_mut().fill(W::ZERO));
    frame
        .streams
        .iter()
        .zip(streams)
        .try_for_each(|(stream, bytes)| decode_stream(frame, stream, bytes, bands))
}

fn decode_stream<W: Word>(
    frame: &Frame,
    stream: &Stream,
    bytes: &[u8],
    bands: &mut [Grid<W>],
) -> Result<()> {
    let tables = all_shares(&frame.tables[stream.tables]);
    let (states, words) = bytes.split_at(4 * stream.lanes);
    let mut states: Vec<u32> =
        states.as_chunks().0.iter().map(|&state| u32::from_le_bytes(state)).collect();
    let mut words = words.as_chunks().0.iter().map(|&word| u32::from(u16::from_le_bytes(word)));
    for &index in &stream.bands {
        let band = &mut bands[index];
        for step in steps(band.dims(), &frame.blocks[index]) {
            let (mut tokens, mut raws) = ([0; LANES], [0; LANES]);
            for phase in 0..3 {
                for (lane, &at) in step.iter().enumerate() {
                    let state = &mut states[lane];
                    let (mut frequency, mut offset) = (1, 0);
                    if phase == 0 {
                        let (shares, slot) = (&tables[context(band, at)], *state % SLOTS as u32);
                        tokens[lane] = shares.partition_point(|share| share.start <= slot) - 1;
                        let share = shares[tokens[lane]];
                        (frequency, offset) = (share.frequency, slot - share.start);
                        *state >>= PRECISION;
                    }
                    let parts = raw_parts(raw_bits(tokens[lane]));
                    raws[lane] |=
                        (*state & ((1 << parts[phase]) - 1)) << parts[..phase].iter().sum::<u32>();
                    *state = (*state >> parts[phase]) * frequency + offset;
                    if *state < LOWEST_STATE {
                        *state = *state << 16 | words.next().ok_or_else(broken_stream)?;
                    }
                }
            }
            for (lane, &at) in step.iter().enumerate() {
                let zigzag = leading_bits(tokens[lane]) << raw_bits(tokens[lane]) | raws[lane];
                band[at] = W::wrap(zigzag as i32).unzigzag();
            }
        }
    }
    let finished = words.next().is_none() && states.iter().all(|&state| state == LOWEST_STATE);
    if finished { Ok(()) } else { Err(broken_stream()) }
}

fn all_shares(tables: &Tables) -> Vec<Vec<Share>> {
    (0..CLASSES).map(|class| tables.shares(class)).collect()
}

fn find_blocks<W: Word>(band: &Grid<W>) -> Blocks {
    let mut blocks = Blocks::empty(band.dims());
    for [z, y, x] in band.positions() {
        blocks.row_mut(z, y)[x / LANES] |= band[[z, y, x]] != W::ZERO;
    }
    blocks
}

/// The positions that are coded together: each row's part of each coded block.
fn steps([depth, height, width]: Dims, blocks: &Blocks) -> Vec<Vec<Dims>> {
    positions([depth, height, width.div_ceil(LANES)])
        .filter(|&[z, y, block]| blocks.row(z, y)[block])
        .map(|[z, y, block]| (block * LANES..width).take(LANES).map(|x| [z, y, x]).collect())
        .collect()
}

fn context<W: Word>(band: &Grid<W>, at: Dims) -> usize {
    let weighted = |&(step, weight): &([isize; 3], u32)| {
        weight * magnitude(band.neighbour(at, step).zigzag()).unsigned()
    };
    let sum: u32 = NEIGHBOURS.iter().map(weighted).sum();
    let lacks_half = at[0] == 0 || at[1] == 0;
    class(if lacks_half { 2 * sum } else { sum })
}
