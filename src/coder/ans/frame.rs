//! Everything in a plane's chunks but the rANS words: tables, block flags and stream lengths.

use super::blocks::Blocks;
use super::model::{HISTOGRAM_ITEMS, Histogram, LANES, LOWEST_STATE, group_starts};
use super::tables::{Tables, repays_own_tables};
use crate::primitive::{BitReader, BitWriter, ByteReader};
use crate::volume::Subband;
use crate::{Error, Result};

/// A stream is closed once it has this many blocks. Each costs about 100 bytes of lane states
/// and gives a GPU one more workgroup to run.
const BLOCKS_PER_STREAM: usize = 512;
/// Stands before a stream's length to say that tables follow. No stream is this short.
const NEW_TABLES: usize = 1;

pub struct Frame {
    /// At least one set.
    pub tables: Vec<Tables>,
    /// One for each band.
    pub blocks: Vec<Blocks>,
    pub streams: Vec<Stream>,
}

/// Bands of one resolution that share their lanes. Bands with no coded block are in no stream.
pub struct Stream {
    pub bands: Vec<usize>,
    /// As many as the widest band can use.
    pub lanes: usize,
    /// Its set of tables.
    pub tables: usize,
}

impl Frame {
    /// `histograms` has one for each of the [`group_starts`].
    pub fn plan(places: &[Subband], histograms: &Histogram, blocks: Vec<Blocks>) -> Self {
        let mut sets: Vec<(usize, Vec<u32>)> = Vec::new();
        for (band, next) in group_starts(places).into_iter().zip(histograms.chunks(HISTOGRAM_ITEMS))
        {
            match sets.last_mut() {
                Some((_, sum)) if !repays_own_tables(sum, next) => {
                    sum.iter_mut().zip(next).for_each(|(sum, count)| *sum += count);
                }
                _ => sets.push((band, next.to_vec())),
            }
        }
        let mut sets = sets.into_iter().peekable();
        let mut frame = Self { tables: Vec::new(), blocks, streams: Vec::new() };
        let (mut resolution, mut filled) = (None, 0);
        for (band, place) in places.iter().enumerate() {
            if let Some((_, histogram)) = sets.next_if(|set| set.0 == band) {
                frame.tables.push(Tables::fit(&histogram));
                resolution = None;
            }
            let count = frame.blocks[band].coded_count();
            if count > 0 {
                let starts = resolution != Some(place.resolution) || filled >= BLOCKS_PER_STREAM;
                frame.add_band(band, place, starts);
                (resolution, filled) =
                    (Some(place.resolution), if starts { count } else { filled + count });
            }
        }
        frame
    }

    /// The streams in runs that share their tables.
    pub fn runs(&self) -> impl Iterator<Item = (&Tables, &[Stream])> {
        let runs = self.streams.chunk_by(|one, next| one.tables == next.tables);
        runs.map(|streams| (&self.tables[streams[0].tables], streams))
    }

    fn add_band(&mut self, band: usize, place: &Subband, starts_stream: bool) {
        let lanes = place.dims[2].min(LANES);
        match self.streams.last_mut() {
            Some(stream) if !starts_stream => {
                stream.bands.push(band);
                stream.lanes = stream.lanes.max(lanes);
            }
            _ => self.streams.push(Stream {
                bands: vec![band],
                lanes,
                tables: self.tables.len() - 1,
            }),
        }
    }

    /// `words` has the words of each stream.
    pub fn write(&self, places: &[Subband], words: &[&[u16]]) -> Vec<Vec<u8>> {
        let chunk = |resolution: usize| {
            let (mut bits, mut streams) = (BitWriter::default(), Vec::new());
            if resolution == 0 {
                self.tables[0].write(&mut bits);
            }
            for band in bands_at(places, resolution) {
                self.blocks[band].write(&mut bits);
                if let Some(stream) =
                    self.streams.iter().position(|stream| stream.bands.contains(&band))
                {
                    let starts = self.streams[stream].bands[0] == band;
                    let set = self.streams[stream].tables;
                    if starts
                        && set > self.streams[..stream].last().map_or(0, |before| before.tables)
                    {
                        bits.golomb(NEW_TABLES as u32);
                        self.tables[set].write(&mut bits);
                    }
                    bits.golomb(if starts { words[stream].len() as u32 } else { 0 });
                    streams.extend(starts.then_some(words[stream]));
                }
            }
            let mut chunk = bits.finish();
            if streams.is_empty() && (resolution > 0 || self.streams.is_empty()) {
                chunk.clear();
            }
            chunk.reserve_exact(streams.iter().map(|words| 2 * words.len()).sum());
            streams.iter().for_each(|words| chunk.extend_from_slice(bytemuck::cast_slice(words)));
            chunk
        };
        (0..=places[places.len() - 1].resolution).map(chunk).collect()
    }

    /// The frame, and the bytes of each stream.
    pub fn read<'a>(
        places: &[Subband],
        chunks: &[&'a [u8]],
        word_bits: u32,
    ) -> Result<(Self, Vec<&'a [u8]>)> {
        let mut frame =
            Self { tables: vec![Tables::default()], blocks: Vec::new(), streams: Vec::new() };
        let mut streams = Vec::new();
        for (resolution, chunk) in chunks.iter().enumerate() {
            if chunk.is_empty() {
                let bands = bands_at(places, resolution);
                frame.blocks.extend(bands.map(|band| Blocks::empty(places[band].dims)));
                continue;
            }
            let (mut bits, mut lengths) = (BitReader::new(chunk), Vec::new());
            if resolution == 0 {
                frame.tables[0] = Tables::read(&mut bits, word_bits)?;
            }
            for band in bands_at(places, resolution) {
                frame.blocks.push(Blocks::read(&mut bits, places[band].dims)?);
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
                    frame.add_band(band, &places[band], words > 0);
                }
            }
            let mut bytes = ByteReader::new(bits.finish());
            for length in lengths {
                streams.push(bytes.bytes(length)?);
            }
            bytes.finish()?;
        }
        for (stream, bytes) in frame.streams.iter().zip(&streams) {
            let states = bytes.as_chunks().0.get(..stream.lanes).unwrap_or(&[[0; 4]]);
            if states.iter().any(|&state| u32::from_le_bytes(state) < LOWEST_STATE) {
                return Err(Error::damaged("an rANS stream does not begin with valid states"));
            }
        }
        Ok((frame, streams))
    }
}

fn bands_at(places: &[Subband], resolution: usize) -> impl Iterator<Item = usize> {
    (0..places.len()).filter(move |&band| places[band].resolution == resolution)
}

/// A stream must use all its words and leave every lane in the state that the encoder began with.
pub fn broken_stream() -> Error {
    Error::damaged("an rANS stream does not end where it should")
}
