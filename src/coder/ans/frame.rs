//! Everything in a plane's chunks but the rANS words: tables, block flags and stream lengths.

use super::blocks::Blocks;
use super::model::{Histogram, LANES, LOWEST_STATE};
use super::tables::Tables;
use crate::primitive::{BitReader, BitWriter, ByteReader};
use crate::wavelet::Subband;
use crate::{Error, Result};

/// A stream is closed once it has this many blocks. Each costs about 100 bytes of lane states
/// and gives a GPU one more workgroup to run.
const BLOCKS_PER_STREAM: usize = 512;

pub struct Frame {
    pub tables: Tables,
    /// One for each band.
    pub blocks: Vec<Blocks>,
    pub streams: Vec<Stream>,
}

/// Bands of one resolution that share their lanes. Bands with no coded block are in no stream.
pub struct Stream {
    pub bands: Vec<usize>,
    /// As many as the widest band can use.
    pub lanes: usize,
}

impl Frame {
    pub fn plan(places: &[Subband], histogram: &Histogram, blocks: Vec<Blocks>) -> Self {
        let mut frame = Self { tables: Tables::fit(histogram), blocks, streams: Vec::new() };
        let (mut resolution, mut filled) = (None, 0);
        for (band, place) in places.iter().enumerate() {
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

    fn add_band(&mut self, band: usize, place: &Subband, starts_stream: bool) {
        let lanes = place.dims[2].min(LANES);
        match self.streams.last_mut() {
            Some(stream) if !starts_stream => {
                stream.bands.push(band);
                stream.lanes = stream.lanes.max(lanes);
            }
            _ => self.streams.push(Stream { bands: vec![band], lanes }),
        }
    }

    /// `words` has the words of each stream.
    pub fn write(&self, places: &[Subband], words: &[&[u16]]) -> Vec<Vec<u8>> {
        let chunk = |resolution: usize| {
            let (mut bits, mut streams) = (BitWriter::default(), Vec::new());
            if resolution == 0 {
                self.tables.write(&mut bits);
            }
            for band in bands_at(places, resolution) {
                self.blocks[band].write(&mut bits);
                if let Some(stream) =
                    self.streams.iter().position(|stream| stream.bands.contains(&band))
                {
                    let starts = self.streams[stream].bands[0] == band;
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
        let mut frame = Self { tables: Tables::default(), blocks: Vec::new(), streams: Vec::new() };
        let mut streams = Vec::new();
        for (resolution, chunk) in chunks.iter().enumerate() {
            if chunk.is_empty() {
                let bands = bands_at(places, resolution);
                frame.blocks.extend(bands.map(|band| Blocks::empty(places[band].dims)));
                continue;
            }
            let (mut bits, mut lengths) = (BitReader::new(chunk), Vec::new());
            if resolution == 0 {
                frame.tables = Tables::read(&mut bits, word_bits)?;
            }
            for band in bands_at(places, resolution) {
                frame.blocks.push(Blocks::read(&mut bits, places[band].dims)?);
                if frame.blocks[band].coded_count() > 0 {
                    let words = bits.count(chunk.len() / 2, "the length of an rANS stream")?;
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
