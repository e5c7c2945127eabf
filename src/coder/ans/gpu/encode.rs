//! Records the encoding of many planes, in two submissions: the host fits the tables in between.

use bytemuck::{Pod, Zeroable};

use super::lanes::{CURSOR_ITEMS, Room, Schedule, coded_band};
use crate::coder::ans::blocks::Blocks;
use crate::coder::ans::frame::Frame;
use crate::coder::ans::model::{
    HISTOGRAM_ITEMS, INLINE_BITS, LANES, SLOTS, TOKENS, group_starts, raw_bits,
};
use crate::coder::ans::tables::Tables;
use crate::coder::ans::transpose;
use crate::coder::gpu::Plane;
use crate::gpu::{Access, Block, Buffer, Gpu, Jobs, Kernel, Recorder, Words, shader};
use crate::{Error, Result};

const SURVEY: Kernel = Kernel {
    entry_point: "ans_survey",
    source: shader!("shared/counters", "coder/ans/model", "coder/ans/survey"),
    buffers: &[Access::Write, Access::Write],
};
const ENCODE: Kernel = Kernel {
    entry_point: "ans_encode",
    source: shader!("coder/ans/model", "coder/ans/lanes", "coder/ans/encode"),
    buffers: &[Access::Write, Access::Read, Access::Write, Access::Write],
};
const PACK: Kernel = Kernel {
    entry_point: "ans_pack",
    source: shader!("coder/ans/pack"),
    buffers: &[Access::Write, Access::Read, Access::Write],
};
const PACK_THREADS: usize = 256;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct SurveyJob {
    band: Block,
    symbols: Block,
    flags: u32,
    histogram: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct PackJob {
    cursor: u32,
    first_cursor: u32,
    stream: u32,
    first: u32,
    end: u32,
    threads: u32,
}

/// The recorded first pass.
struct Surveying<'a> {
    /// For each plane, its histograms and then each band's block flags.
    survey: Buffer<u32>,
    planes: &'a [Plane],
    symbol_distance: usize,
}

/// The recorded second pass.
struct Encoding<'a> {
    cursors: Buffer<u32>,
    packed: Buffer<u32>,
    planes: &'a [Plane],
    /// With each plane's share of `packed`.
    frames: Vec<(Frame, usize)>,
    _spilled: Buffer<u32>,
}

pub fn encode(
    gpu: &Gpu,
    mut recorder: Recorder<'_>,
    planes: &[Plane],
    words: Words<'_>,
) -> Result<Vec<Vec<Vec<u8>>>> {
    let surveying = survey(gpu, &mut recorder, planes, words.buffer, words.spacing);
    let [survey] = gpu.run(recorder, [&surveying.survey])?;
    let mut recorder = gpu.recorder();
    let encoding = surveying.encode(gpu, &mut recorder, &survey, words.buffer);
    let [cursors, packed] = gpu.run(recorder, [&encoding.cursors, &encoding.packed])?;
    encoding.finish(&cursors, &packed)
}

/// Each word's symbol is kept `symbol_distance` words after it, until the second pass has run.
fn survey<'a>(
    gpu: &Gpu,
    recorder: &mut Recorder<'_>,
    planes: &'a [Plane],
    words: &Buffer<i32>,
    symbol_distance: usize,
) -> Surveying<'a> {
    let (mut jobs, mut items) = (Jobs::default(), 0);
    for plane in planes {
        let (first_histogram, starts) = (items, group_starts(&plane.places));
        items += starts.len() * HISTOGRAM_ITEMS;
        for index in 0..plane.places.len() {
            let (band, group) =
                (coded_band(plane, index), starts.partition_point(|&start| start <= index) - 1);
            let histogram = (first_histogram + group * HISTOGRAM_ITEMS) as u32;
            let groups = Blocks::empty(band.dims()).coded.len().div_ceil(32);
            jobs.push(
                groups,
                SurveyJob {
                    band,
                    symbols: band.moved(symbol_distance),
                    flags: items as u32,
                    histogram,
                },
            );
            items += groups;
        }
    }
    let survey = gpu.buffer(items);
    recorder.clear(survey.raw());
    recorder.dispatch(&SURVEY, &jobs, &[words.raw(), survey.raw()]);
    Surveying { survey, planes, symbol_distance }
}

impl<'a> Surveying<'a> {
    /// `survey` is what was read back from that buffer.
    fn encode(
        self,
        gpu: &Gpu,
        recorder: &mut Recorder<'_>,
        mut survey: &[u32],
        words: &Buffer<i32>,
    ) -> Encoding<'a> {
        let (mut schedule, mut packing, mut frames) =
            (Schedule::default(), Jobs::default(), Vec::new());
        let (mut spilled_items, mut packed_items) = (0, 0);
        for plane in self.planes {
            let places = transpose::places(&plane.places);
            let starts = group_starts(&places);
            let histograms = survey.split_off(..starts.len() * HISTOGRAM_ITEMS).unwrap_or_default();
            let blocks =
                places.iter().map(|place| read_flags(Blocks::empty(place.dims), &mut survey));
            let frame = Frame::plan(&places, histograms, blocks.collect());
            let groups = starts.iter().zip(histograms.chunks(HISTOGRAM_ITEMS));
            let most_words: usize =
                groups.map(|(&band, counts)| most_words(tables_at(&frame, band), counts)).sum();
            let share = most_words.div_ceil(2) + frame.streams.len();
            let mut rooms = Vec::new();
            for (index, stream) in frame.streams.iter().enumerate() {
                let samples: usize =
                    stream.bands.iter().map(|&band| plane.band(band).words()).sum();
                let capacity = most_words.min(3 * samples);
                spilled_items += capacity;
                rooms.push(Room { position: spilled_items, capacity });
                let groups = capacity.div_ceil(32 * PACK_THREADS);
                packing.push(
                    groups,
                    PackJob {
                        cursor: ((schedule.streams + index) * CURSOR_ITEMS) as u32,
                        first_cursor: (schedule.streams * CURSOR_ITEMS) as u32,
                        stream: spilled_items as u32,
                        first: packed_items as u32,
                        end: (packed_items + share) as u32,
                        threads: (groups * PACK_THREADS) as u32,
                    },
                );
            }
            schedule.add(plane, &frame, &rooms, Some(self.symbol_distance));
            packed_items += share;
            frames.push((frame, share));
        }
        let [spilled, packed, cursors] =
            [spilled_items, packed_items, schedule.streams * CURSOR_ITEMS]
                .map(|items| gpu.buffer(items));
        let model = recorder.constants(&schedule.model);
        for jobs in &schedule.rounds {
            recorder.dispatch(&ENCODE, jobs, &[words.raw(), &model, cursors.raw(), spilled.raw()]);
        }
        recorder.dispatch(&PACK, &packing, &[spilled.raw(), cursors.raw(), packed.raw()]);
        Encoding { cursors, packed, planes: self.planes, frames, _spilled: spilled }
    }
}

impl Encoding<'_> {
    /// The chunks of each plane, from what was read back from the two buffers.
    fn finish(&self, cursors: &[u32], mut packed: &[u32]) -> Result<Vec<Vec<Vec<u8>>>> {
        let overran = || Error::Gpu("an rANS stream is longer than its histogram allows".into());
        let mut cursors = cursors.chunks(CURSOR_ITEMS);
        let mut planes = Vec::new();
        for (plane, (frame, share)) in self.planes.iter().zip(&self.frames) {
            let mut own = packed.split_off(..*share).ok_or_else(overran)?;
            let mut streams = Vec::new();
            for (stream, cursor) in frame.streams.iter().zip(&mut cursors) {
                let length = cursor[LANES] as usize;
                let words =
                    bytemuck::cast_slice(own.split_off(..length.div_ceil(2)).ok_or_else(overran)?);
                streams.push(
                    [bytemuck::cast_slice::<u32, u16>(&cursor[..stream.lanes]), &words[..length]]
                        .concat(),
                );
            }
            planes.push(
                frame.write(&plane.places, &streams.iter().map(Vec::as_slice).collect::<Vec<_>>()),
            );
        }
        Ok(planes)
    }
}

fn read_flags(mut blocks: Blocks, survey: &mut &[u32]) -> Blocks {
    let flags = survey.split_off(..blocks.coded.len().div_ceil(32)).unwrap_or_default();
    for (block, coded) in blocks.coded.iter_mut().enumerate() {
        *coded = flags[block / 32] >> (block % 32) & 1 == 1;
    }
    blocks
}

fn tables_at(frame: &Frame, band: usize) -> &Tables {
    let stream = frame.streams.iter().rfind(|stream| stream.bands[0] <= band);
    &frame.tables[stream.map_or(0, |stream| stream.tables)]
}

/// A bound on the words that a group's symbols spill. Rounding in a step multiplies the state by
/// at most `1 + 1/q` beyond its ideal growth, where `q`, the least quotient, halves with each raw bit.
fn most_words(tables: &Tables, histogram: &[u32]) -> usize {
    let mut bits = 0.0;
    for (class, counts) in histogram.chunks(TOKENS).enumerate().take(tables.class_count()) {
        for (token, (share, &count)) in tables.shares(class).iter().zip(counts).enumerate() {
            let least_quotient = f64::from(1 << INLINE_BITS.saturating_sub(raw_bits(token)));
            let later_phases = raw_bits(token).saturating_sub(INLINE_BITS).div_ceil(16);
            let growth =
                SLOTS as f64 / f64::from(share.frequency.max(1)) * (1.0 + 1.0 / least_quotient);
            bits += f64::from(count) * (growth.log2() + f64::from(raw_bits(token) + later_phases));
        }
    }
    (bits / 16.0) as usize + 1
}
