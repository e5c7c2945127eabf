//! Tier-1 on the GPU, with an invocation to each code-block. Tier-2 and truncation are the host's.

use std::cmp::Reverse;

use bytemuck::{Pod, Zeroable};

use super::block::{Place, STRIPE, pass_count};
use super::contexts::{COUNT, SIGN_TABLE, SIGNIFICANCE_TABLES};
use super::frame;
use super::mq::{Contexts, ENTRIES, Registers};
use super::truncation::{Embedded, Mark};
use crate::base::sort::sort_by_key;
use crate::coder::CodeBlock;
use crate::coder::gpu::{Chunks, Flagged, Plane, PlaneError, hand_over};
use crate::gpu::{Access, Banks, Block, Buffer, Gpu, Jobs, Kernel, Recorder, Work, shader};
use crate::{Error, Result};

const SURVEY: Kernel = Kernel {
    entry_point: "ebcot_survey",
    source: shader!("coder/ebcot/survey"),
    buffers: &[Access::Write, Access::Write],
};
const ENCODE: Kernel = Kernel {
    entry_point: "ebcot_encode",
    source: shader!("coder/ebcot/blocks", "coder/ebcot/encode"),
    buffers: &[Access::Write, Access::Read, Access::Read, Access::Write, Access::Write],
};
const DECODE: Kernel = Kernel {
    entry_point: "ebcot_decode",
    source: shader!("coder/ebcot/blocks", "coder/ebcot/decode"),
    ..ENCODE
};
const SIGNS: Kernel = Kernel { entry_point: "ebcot_signs", ..DECODE };

// As in wgsl/coder/ebcot/blocks.wgsl.
const THREADS: usize = 32;
/// Those of the survey.
const WIDE_THREADS: usize = 64;
const COLUMNS_PER_ROUND: usize = 3072;
const SAVED: usize = 5 + COUNT;
const MARK_ITEMS: usize = 5;
/// Tiny blocks have more state than words, so a batch runs in parts that keep to a binding's size.
const MOST_ITEMS: usize = 1 << 24;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct SurveyJob {
    block: Block,
    result: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Descriptor {
    block: Block,
    orientation: u32,
    planes: u32,
    passes: u32,
    state: u32,
    first_byte: u32,
    capacity: u32,
    marks: u32,
}

impl Descriptor {
    /// The rounds that it takes, and the columns of stripes in all its passes.
    fn length(&self) -> (usize, usize) {
        let [depth, height, width] = self.block.dims();
        let stripes = self.passes as usize * depth * height.div_ceil(STRIPE);
        (stripes.div_ceil(COLUMNS_PER_ROUND / width), stripes * width)
    }
}

/// Blocks that run together.
#[derive(Default)]
struct Part {
    descriptors: Vec<Descriptor>,
    state_items: usize,
    stream_items: usize,
}

impl Part {
    /// Adds a block to the last of `parts`, or to a new one.
    fn add(
        parts: &mut Vec<Self>,
        plane: &Plane,
        place: &Place,
        planes: u32,
        passes: usize,
    ) -> usize {
        let is_full = |part: &Self| {
            part.state_items.max(part.stream_items).max(16 * part.descriptors.len()) > MOST_ITEMS
        };
        if parts.last().is_none_or(is_full) {
            parts.push(Self::default());
        }
        let (index, [depth, height, width]) = (parts.len() - 1, place.dims);
        let (part, stripes) = (&mut parts[index], height.div_ceil(STRIPE));
        part.descriptors.push(Descriptor {
            block: block_of(plane, place),
            orientation: place.orientation as u32,
            planes,
            passes: passes as u32,
            state: part.state_items as u32,
            ..Descriptor::zeroed()
        });
        part.state_items += SAVED + (depth * (stripes + 1) + 1) * (width + 2);
        index
    }

    /// Says where the bytes and the marks of the last block are.
    fn locate(&mut self, first_item: usize, capacity: usize, marks: usize) {
        if let Some(last) = self.descriptors.last_mut() {
            (last.first_byte, last.capacity, last.marks) =
                (4 * first_item as u32, capacity as u32, marks as u32);
        }
    }

    fn record(
        &self,
        recorder: &mut Recorder<'_>,
        kernels: (&Kernel, Option<&Kernel>),
        words: &Buffer<i32>,
        stream: &Buffer<u32>,
    ) {
        let mut tables = [&ENTRIES[..], &Contexts::new().0].concat();
        tables.extend(
            SIGN_TABLE
                .iter()
                .chain(SIGNIFICANCE_TABLES.as_flattened())
                .map(|&entry| u32::from(entry)),
        );
        // Blocks of like length share a workgroup, and the unfinished ones stay at the front.
        let mut sorted = self.descriptors.clone();
        sort_by_key(&mut sorted, |own| Reverse(own.length()));
        let (descriptors, tables) = (recorder.constants(&sorted), recorder.constants(&tables));
        let (states, count) = (recorder.zeros::<u32>(self.state_items), sorted.len());
        let rounds = (0..sorted.first().map_or(0, |longest| longest.length().0)).map(|round| {
            let working = sorted.partition_point(|own| own.length().0 > round);
            (kernels.0, Work::threads(working, THREADS).chained(STRIPE * COLUMNS_PER_ROUND), round)
        });
        for (kernel, work, round) in
            rounds.chain(kernels.1.map(|last| (last, Work::new(count, count * THREADS), 0)))
        {
            let mut jobs = Jobs::default();
            jobs.push(work, [count as u32, round as u32]);
            recorder.dispatch(
                kernel,
                &jobs,
                &[words.raw(), &descriptors, &tables, states.raw(), stream.raw()],
            );
        }
    }
}

fn block_of(plane: &Plane, place: &Place) -> Block {
    plane.band(place.band).part(place.origin, place.dims)
}

fn size_of_blocks(plane: &Plane) -> CodeBlock {
    plane.tuning.code_block.unwrap_or_else(|| CodeBlock::default_for(&plane.places))
}

/// Runs what `recorder` holds, then Tier-1, and returns the chunks of each plane.
pub fn encode(
    gpu: &Gpu,
    mut recorder: Recorder<'_>,
    planes: &[Plane],
    banks: &Banks,
) -> Result<Option<Chunks>> {
    let words = banks.first();
    let places = || {
        planes.iter().flat_map(|plane| {
            size_of_blocks(plane).places(&plane.places).map(move |place| (plane, place))
        })
    };
    let (mut jobs, results) = (Jobs::default(), recorder.zeros(places().count()));
    for (result, (plane, place)) in (0..).zip(places()) {
        jobs.push(
            Work::new(1, place.dims.iter().product::<usize>().min(WIDE_THREADS)),
            SurveyJob { block: block_of(plane, &place), result },
        );
    }
    recorder.dispatch(&SURVEY, &jobs, &[words.raw(), results.raw()]);
    let [magnitude_bits] = gpu.run(recorder, [&results])?;

    let mut parts = Vec::new();
    for ((plane, place), bits) in places().zip(&magnitude_bits).filter(|(_, bits)| **bits != 0) {
        let planes = u32::BITS - bits.leading_zeros();
        let index = Part::add(&mut parts, plane, &place, planes, pass_count(planes));
        // Half as much again as the raw bits: noise takes about 1.05 times them.
        let items =
            (place.dims.iter().product::<usize>() * (planes as usize + 2) * 3 / 2).div_ceil(32) + 4;
        let first = parts[index].stream_items;
        parts[index].locate(first, 4 * items, first + items);
        parts[index].stream_items += items + MARK_ITEMS * pass_count(planes);
    }
    let mut coded = Vec::new();
    for part in &parts {
        let mut recorder = gpu.recorder();
        let stream = recorder.zeros(part.stream_items);
        part.record(&mut recorder, (&ENCODE, None), words, &stream);
        let [stream] = gpu.run(recorder, [&stream])?;
        for descriptor in &part.descriptors {
            coded.push(read_block(descriptor, &stream)?);
        }
    }

    let (mut coded, mut magnitude_bits) = (coded.into_iter(), magnitude_bits.into_iter());
    let chunks = |plane: &Plane| {
        let codeword = |place: Place| {
            let embedded = if magnitude_bits.next() == Some(0) { None } else { coded.next() };
            embedded
                .unwrap_or_default()
                .truncate(frame::slope(plane.tuning, &plane.places[place.band]))
        };
        frame::write(
            &plane.places,
            size_of_blocks(plane),
            size_of_blocks(plane).places(&plane.places).map(codeword),
        )
    };
    Ok(Some(hand_over(planes.iter().map(chunks).collect())))
}

fn read_block(descriptor: &Descriptor, stream: &[u32]) -> Result<Embedded> {
    let mark = |&[interval, code, countdown, length, gain]: &[u32; MARK_ITEMS]| Mark {
        registers: Registers { interval, code, countdown: countdown & 0xff, held: countdown >> 24 },
        length: length as usize,
        gain: gain as i32,
    };
    let marks: Vec<_> = stream[descriptor.marks as usize..]
        .as_chunks()
        .0
        .iter()
        .take(descriptor.passes as usize)
        .map(mark)
        .collect();
    let room = &bytemuck::cast_slice::<u32, u8>(stream)[descriptor.first_byte as usize..]
        [..descriptor.capacity as usize];
    let is_whole = marks.is_sorted_by_key(|mark| mark.length)
        && marks.iter().all(|mark| mark.registers.interval >> 15 == 1);
    let bytes = marks.last().and_then(|last| room.get(..last.length)).filter(|_| is_whole);
    let bytes =
        bytes.ok_or_else(|| Error::Gpu("a code-block was not coded to its end".into()))?.to_vec();
    Ok(Embedded { planes: descriptor.planes, bytes, marks })
}

/// Records the decoding of each plane's `chunks` into `words`, which must be zero there. Any bytes
/// are a valid MQ codeword, so only the host finds damage.
pub fn decode(
    gpu: &Gpu,
    recorder: &mut Recorder<'_>,
    planes: &[Plane],
    chunks: &[&[&[u8]]],
    banks: &Banks,
) -> Result<Flagged, PlaneError> {
    let words = banks.first();
    let (mut parts, mut bytes) = (Vec::new(), Vec::<Vec<u8>>::new());
    for (number, (plane, chunks)) in planes.iter().zip(chunks).enumerate() {
        for (place, codeword) in frame::read(&plane.places, chunks, plane.word_bits())
            .map_err(|error| (number, error))?
        {
            let index = Part::add(&mut parts, plane, &place, codeword.planes, codeword.passes);
            bytes.resize_with(parts.len(), Vec::new);
            let first = parts[index].stream_items;
            parts[index].locate(first, codeword.bytes.len(), 0);
            parts[index].stream_items += codeword.bytes.len().div_ceil(4);
            bytes[index].extend_from_slice(codeword.bytes);
            bytes[index].resize(4 * parts[index].stream_items, 0);
        }
    }
    let uploads: Vec<_> = bytes.iter().map(|bytes| gpu.upload(&[bytes])).collect();
    parts
        .iter()
        .zip(&uploads)
        .for_each(|(part, stream)| part.record(recorder, (&DECODE, Some(&SIGNS)), words, stream));
    Ok(Flagged { faults: recorder.zeros(0), uploads })
}
