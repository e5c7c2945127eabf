//! The coder as docs/format.md defines it.

use super::blocks::Blocks;
use super::frame::{Frame, Group, Run, Stream, broken_stream};
use super::model::{
    CLASSES, HISTOGRAM_ITEMS, LANES, LOWEST_STATE, NEIGHBOURS, PRECISION, SLOTS, TOKENS, class,
    group_starts, leading_bits, magnitude, raw_bits, raw_parts, token,
};
use super::runs::Piece;
use super::tables::{Share, Tables};
use super::{chunks, sampling};
use crate::Result;
use crate::base::Version;
use crate::volume::{Dims, Grid, Subband, Word, positions};

pub fn encode<W: Word>(
    version: Version,
    samples: bool,
    places: &[Subband],
    bands: &[&Grid<W>],
) -> Vec<Vec<u8>> {
    let blocks: Vec<Blocks> = bands.iter().copied().map(find_blocks).collect();
    let starts = group_starts(places);
    let mut histograms = vec![0; starts.len() * HISTOGRAM_ITEMS];
    for piece in chunks::pieces(version, places) {
        let (band, blocks) = (bands[piece.band], &blocks[piece.band]);
        let first = (starts.partition_point(|&start| start <= piece.band) - 1) * HISTOGRAM_ITEMS;
        for at in steps(band.dims(), blocks, &piece).into_iter().flatten() {
            let is_skipped = samples && first > 0 && !sampling::is_sampled(at[1]);
            histograms[first
                + if is_skipped { sampling::UNSAMPLED } else { 0 }
                + context(version, band, &piece, at) * TOKENS
                + token(band[at].zigzag().unsigned())] += 1;
        }
    }
    if samples {
        sampling::complete(&mut histograms);
    }
    let frame = chunks::plan(version, places, &histograms, blocks);
    let coded =
        Vec::from_iter(groups(&frame).map(|(run, group)| encode_group(&frame, run, group, bands)));
    let streams = coded
        .iter()
        .map(|(states, words)| Stream { states: *states, words: bytemuck::cast_slice(words) });
    chunks::write(&frame, places, &Vec::from_iter(streams))
}

/// Runs the decoder's steps backwards.
fn encode_group<W: Word>(
    frame: &Frame,
    run: &Run,
    group: &Group,
    bands: &[&Grid<W>],
) -> ([u32; LANES], Vec<u16>) {
    let (mut states, mut words) = ([LOWEST_STATE; LANES], Vec::new());
    for piece in run.pieces.iter().rev() {
        let (band, tables) = (bands[piece.band], all_shares(frame.tables_of(piece.band)));
        for step in group_steps(frame, band.dims(), piece, group).rev() {
            for phase in (0..3).rev() {
                for (lane, &at) in step.iter().enumerate().rev() {
                    let zigzag = band[at].zigzag().unsigned();
                    let parts = raw_parts(raw_bits(token(zigzag)));
                    let raw =
                        zigzag >> parts[..phase].iter().sum::<u32>() & ((1 << parts[phase]) - 1);
                    let (share, precision) = match phase {
                        0 => (
                            tables[context(frame.version, band, piece, at)][token(zigzag)],
                            PRECISION,
                        ),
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
    words.reverse();
    (states, words)
}

pub fn decode<W: Word>(frame: &Frame, streams: &[Stream<'_>], bands: &mut [Grid<W>]) -> Result<()> {
    bands.iter_mut().for_each(|band| band.padded_mut().fill(W::ZERO));
    groups(frame)
        .zip(streams)
        .try_for_each(|((run, group), stream)| decode_group(frame, run, group, stream, bands))
}

fn decode_group<W: Word>(
    frame: &Frame,
    run: &Run,
    group: &Group,
    stream: &Stream<'_>,
    bands: &mut [Grid<W>],
) -> Result<()> {
    let mut states = stream.states;
    let mut words =
        stream.words.as_chunks().0.iter().map(|&word| u32::from(u16::from_le_bytes(word)));
    for piece in &run.pieces {
        let (band, tables) = (&mut bands[piece.band], all_shares(frame.tables_of(piece.band)));
        for step in group_steps(frame, band.dims(), piece, group) {
            let (mut tokens, mut raws) = ([0; LANES], [0; LANES]);
            for phase in 0..3 {
                for (lane, &at) in step.iter().enumerate() {
                    let state = &mut states[lane];
                    let (mut frequency, mut offset) = (1, 0);
                    if phase == 0 {
                        let (shares, slot) = (
                            &tables[context(frame.version, band, piece, at)],
                            *state % SLOTS as u32,
                        );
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
    let finished = words.next().is_none() && states == [LOWEST_STATE; LANES];
    if finished { Ok(()) } else { Err(broken_stream()) }
}

fn groups(frame: &Frame) -> impl Iterator<Item = (&Run, &Group)> {
    frame.runs.iter().flat_map(|run| run.groups.iter().map(move |group| (run, group)))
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
fn steps([depth, height, width]: Dims, blocks: &Blocks, piece: &Piece) -> Vec<Vec<Dims>> {
    positions([depth, height, width.div_ceil(LANES)])
        .filter(|&[z, y, strip]| piece.slices.contains(&z) && blocks.row(z, y)[strip])
        .map(|[z, y, strip]| (strip * LANES..width).take(LANES).map(|x| [z, y, x]).collect())
        .collect()
}

fn group_steps(
    frame: &Frame,
    dims: Dims,
    piece: &Piece,
    group: &Group,
) -> impl DoubleEndedIterator<Item = Vec<Dims>> + use<> {
    let strips = group.strips.clone();
    steps(dims, &frame.blocks[piece.band], piece)
        .into_iter()
        .filter(move |step| strips.contains(&(step[0][2] / LANES)))
}

fn context<W: Word>(version: Version, band: &Grid<W>, piece: &Piece, at: Dims) -> usize {
    let is_first_slice = at[0] == piece.slices.start;
    let is_seen = |&&([back, _, across], _): &&([isize; 3], u32)| {
        let is_in_strip = (at[2] % LANES).wrapping_add_signed(across) < LANES;
        (back == 0 || !is_first_slice) && (is_in_strip || version == Version::V1)
    };
    let weighted = |&(step, weight): &([isize; 3], u32)| {
        weight * magnitude(band.neighbour(at, step).zigzag()).unsigned()
    };
    let sum: u32 = NEIGHBOURS.iter().filter(is_seen).map(weighted).sum();
    class(if is_first_slice || at[1] == 0 { 2 * sum } else { sum })
}
