//! The chunks of version 1. A stream holds whole bands, as a run with one group of all strips.

#[cfg(feature = "gpu")]
pub mod gpu;

use super::blocks::Blocks;
use super::frame::{Frame, Group, Run, Stream, bands_at};
use super::model::{Histogram, LANES, LOWEST_STATE};
use super::runs::Piece;
use super::tables::Tables;
use crate::base::Version;
use crate::primitive::{BitReader, BitWriter, ByteReader};
use crate::volume::{Subband, resolution_count};
use crate::{Error, Result};

/// A stream is closed once it has this many blocks.
const BLOCKS_PER_STREAM: usize = 512;
/// Stands before a stream's length to say that tables follow. No stream is this short.
const NEW_TABLES: usize = 1;

pub fn plan(places: &[Subband], histograms: &Histogram, blocks: Vec<Blocks>) -> Frame {
    let mut frame = Frame::with_tables(Version::V1, places, histograms, blocks);
    let (mut open, mut filled) = (None, 0);
    for (band, place) in places.iter().enumerate() {
        let (count, own) =
            (frame.blocks[band].coded_count(), Some((place.resolution, frame.table_sets[band])));
        if count > 0 {
            let starts = open != own || filled >= BLOCKS_PER_STREAM;
            add_band(&mut frame, band, place, starts);
            (open, filled) = (own, if starts { count } else { filled + count });
        }
    }
    frame
}

fn add_band(frame: &mut Frame, band: usize, place: &Subband, starts_stream: bool) {
    if starts_stream {
        frame.runs.push(Run {
            pieces: Vec::new(),
            groups: vec![Group { strips: 0..0, lanes: 0, steps: 0 }],
        });
    }
    let (blocks, [depth, height, width]) = (&frame.blocks[band], place.dims);
    let Some(Run { pieces, groups }) = frame.runs.last_mut() else { return };
    pieces.push(Piece::whole(band, place.dims));
    let steps =
        |(flags, rows): (&[bool], usize)| rows * flags.iter().filter(|&&is_coded| is_coded).count();
    groups[0] = Group {
        strips: 0..groups[0].strips.end.max(blocks.strips()),
        lanes: groups[0].lanes.max(width.min(LANES)),
        steps: groups[0].steps + blocks.tiers(0..depth, height).map(steps).sum::<usize>(),
    };
}

pub fn write(frame: &Frame, places: &[Subband], streams: &[Stream<'_>]) -> Vec<Vec<u8>> {
    let mut set = 0;
    let chunk = |resolution: usize| {
        let (mut bits, mut bytes) = (BitWriter::default(), Vec::new());
        if resolution == 0 {
            frame.tables[0].write(&mut bits);
        }
        for band in bands_at(places, resolution) {
            frame.blocks[band].write(&mut bits);
            match frame.runs.iter().zip(streams).find(|(run, _)| run.pieces[0].band == band) {
                Some((run, Stream { states, words })) => {
                    if std::mem::replace(&mut set, frame.table_sets[band]) != set {
                        bits.golomb(NEW_TABLES as u32);
                        frame.tables[set].write(&mut bits);
                    }
                    let states: &[u8] = bytemuck::cast_slice(&states[..run.groups[0].lanes]);
                    bits.golomb((states.len() + words.len()) as u32 / 2);
                    bytes.extend(states.iter().chain(*words));
                }
                None if frame.blocks[band].coded_count() > 0 => bits.golomb(0),
                None => {}
            }
        }
        if bytes.is_empty() && (resolution > 0 || streams.is_empty()) {
            bytes
        } else {
            [bits.finish(), bytes].concat()
        }
    };
    (0..resolution_count(places)).map(chunk).collect()
}

/// Fills in a `frame` that has no bands yet.
pub fn read<'a>(
    mut frame: Frame,
    places: &[Subband],
    chunks: &[&'a [u8]],
    word_bits: u32,
) -> Result<(Frame, Vec<Stream<'a>>)> {
    let mut streams = Vec::new();
    for (resolution, chunk) in chunks.iter().enumerate() {
        let (mut bits, mut lengths) = (BitReader::new(chunk), Vec::new());
        if resolution == 0 && !chunk.is_empty() {
            frame.tables[0] = Tables::read(&mut bits, word_bits)?;
        }
        for band in bands_at(places, resolution) {
            let dims = places[band].dims;
            frame.blocks.push(if chunk.is_empty() {
                Blocks::empty(dims)
            } else {
                Blocks::read(&mut bits, dims)?
            });
            if frame.blocks[band].coded_count() > 0 {
                let length = "the length of an rANS stream";
                let mut words = bits.count(chunk.len() / 2, length)?;
                if words == NEW_TABLES {
                    frame.tables.push(Tables::read(&mut bits, word_bits)?);
                    // A length of 0 is too short for the states, and is refused below.
                    words = bits.count(chunk.len() / 2, length)?.max(1);
                }
                lengths.extend((words > 0).then_some(2 * words));
                if lengths.is_empty() {
                    return Err(Error::damaged("a band continues a stream that has not begun"));
                }
                add_band(&mut frame, band, &places[band], words > 0);
            }
            frame.table_sets.push(frame.tables.len() - 1);
        }
        let mut bytes = ByteReader::new(bits.finish());
        for length in lengths {
            streams.push(part_states(
                bytes.bytes(length)?,
                frame.runs[streams.len()].groups[0].lanes,
            )?);
        }
        bytes.finish()?;
    }
    Ok((frame, streams))
}

fn part_states(bytes: &[u8], lanes: usize) -> Result<Stream<'_>> {
    let invalid = || Error::damaged("an rANS stream does not begin with valid states");
    let (first, words) = bytes.split_at_checked(4 * lanes).ok_or_else(invalid)?;
    let mut states = [LOWEST_STATE; LANES];
    bytemuck::cast_slice_mut(&mut states[..lanes]).copy_from_slice(first);
    states
        .iter()
        .all(|&state| state >= LOWEST_STATE)
        .then_some(Stream { states, words })
        .ok_or_else(invalid)
}
