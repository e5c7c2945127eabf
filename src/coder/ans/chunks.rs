//! The bytes of a plane's chunks.

use super::blocks::Blocks;
use super::frame::{Frame, Group, Run, Stream, bands_at};
use super::model::{Histogram, LANES, LOWEST_STATE};
use super::runs::{self, Piece};
use super::tables::Tables;
use super::v1;
use crate::base::{Version, memory};
use crate::primitive::{BitReader, BitWriter, ByteReader};
use crate::volume::{Subband, resolution_count};
use crate::{Error, Result};

/// A state has 17 to 32 bits. This many say how many, and the leading one is left out.
const STATE_WIDTH_BITS: u32 = 4;

/// Those that contexts are bounded by, in the order of coding.
pub fn pieces(version: Version, places: &[Subband]) -> Vec<Piece> {
    match version {
        Version::V1 => {
            (0..).zip(places).map(|(band, place)| Piece::whole(band, place.dims)).collect()
        }
        Version::V2 => runs::cut(places).concat(),
    }
}

pub fn plan(
    version: Version,
    places: &[Subband],
    histograms: &Histogram,
    blocks: Vec<Blocks>,
) -> Frame {
    match version {
        Version::V1 => v1::plan(places, histograms, blocks),
        Version::V2 => Frame::plan(places, histograms, blocks),
    }
}

/// `streams` has one for each of the frame's groups.
pub fn write(frame: &Frame, places: &[Subband], streams: &[Stream<'_>]) -> Vec<Vec<u8>> {
    if frame.version == Version::V1 {
        return v1::write(frame, places, streams);
    }
    let (mut rest, mut set) = (streams, 0);
    let chunk = |resolution: usize| {
        let (mut bits, earlier) = (BitWriter::default(), rest);
        if resolution == 0 {
            frame.tables[0].write(&mut bits);
        }
        for band in bands_at(places, resolution) {
            frame.blocks[band].write(&mut bits);
            if frame.blocks[band].coded_count() > 0 {
                let is_new = std::mem::replace(&mut set, frame.table_sets[band]) != set;
                bits.flag(is_new);
                is_new.then(|| frame.tables[set].write(&mut bits));
            }
        }
        for run in
            frame.runs.iter().filter(|run| places[run.pieces[0].band].resolution == resolution)
        {
            for strip in frame.coded_strips(places, &run.pieces).iter().skip(1) {
                bits.flag(run.groups.iter().all(|group| group.strips.start != strip.strips.start));
            }
            for (group, stream) in
                run.groups.iter().zip(rest.split_off(..run.groups.len()).unwrap_or_default())
            {
                bits.golomb(stream.words.len() as u32 / 2);
                for &state in &stream.states[..group.lanes] {
                    bits.bits(state.ilog2() - LOWEST_STATE.ilog2(), STATE_WIDTH_BITS);
                    bits.bits(state, state.ilog2());
                }
            }
        }
        let own = &earlier[..earlier.len() - rest.len()];
        if own.is_empty() && (resolution > 0 || streams.is_empty()) {
            return Vec::new();
        }
        let mut chunk = bits.finish();
        chunk.reserve_exact(own.iter().map(|stream| stream.words.len()).sum());
        own.iter().for_each(|stream| memory::append(&mut chunk, stream.words));
        chunk
    };
    (0..resolution_count(places)).map(chunk).collect()
}

/// The frame, and the stream of each of its groups.
pub fn read<'a>(
    version: Version,
    places: &[Subband],
    chunks: &[&'a [u8]],
    word_bits: u32,
) -> Result<(Frame, Vec<Stream<'a>>)> {
    let mut frame = Frame {
        version,
        tables: vec![Tables::default()],
        table_sets: Vec::new(),
        blocks: Vec::new(),
        runs: Vec::new(),
    };
    if version == Version::V1 {
        return v1::read(frame, places, chunks, word_bits);
    }
    let (mut runs, mut streams) = (runs::cut(places).into_iter().peekable(), Vec::new());
    for (resolution, chunk) in chunks.iter().enumerate() {
        let (mut bits, mut heads) = (BitReader::new(chunk), Vec::new());
        if resolution == 0 && !chunk.is_empty() {
            frame.tables[0] = Tables::read(&mut bits, word_bits)?;
        }
        for band in bands_at(places, resolution) {
            let dims = places[band].dims;
            let blocks =
                if chunk.is_empty() { Blocks::empty(dims) } else { Blocks::read(&mut bits, dims)? };
            if blocks.coded.contains(&true) && bits.flag()? {
                frame.tables.push(Tables::read(&mut bits, word_bits)?);
            }
            frame.blocks.push(blocks);
            frame.table_sets.push(frame.tables.len() - 1);
        }
        while let Some(pieces) =
            runs.next_if(|pieces| places[pieces[0].band].resolution == resolution)
        {
            let groups = read_groups(&mut bits, frame.coded_strips(places, &pieces))?;
            for group in &groups {
                let words = bits.count(chunk.len() / 2, "the length of an rANS stream")?;
                heads.push((words, read_states(&mut bits, group.lanes)?));
            }
            frame.runs.push(Run { pieces, groups });
        }
        let mut bytes = ByteReader::new(bits.finish());
        for (words, states) in heads {
            streams.push(Stream { states, words: bytes.bytes(2 * words)? });
        }
        bytes.finish()?;
    }
    Ok((frame, streams))
}

fn read_groups(bits: &mut BitReader<'_>, strips: Vec<Group>) -> Result<Vec<Group>> {
    let mut groups: Vec<Group> = Vec::new();
    for strip in strips {
        match groups.last_mut() {
            Some(last) if bits.flag()? => {
                last.join(&strip)
                    .then_some(())
                    .ok_or_else(|| Error::damaged("a group of lanes is too large"))?;
            }
            _ => groups.push(strip),
        }
    }
    Ok(groups)
}

fn read_states(bits: &mut BitReader<'_>, lanes: usize) -> Result<[u32; LANES]> {
    let mut states = [LOWEST_STATE; LANES];
    for state in &mut states[..lanes] {
        let width = bits.bits(STATE_WIDTH_BITS)? + LOWEST_STATE.ilog2();
        *state = 1 << width | bits.bits(width)?;
    }
    Ok(states)
}
