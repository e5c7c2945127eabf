//! Records the pass that turns planes into samples and puts them in their places.

use bytemuck::{Pod, Zeroable};

use crate::engine::Coding;
use crate::format::record::Record;
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Banks, Block, Jobs, Kernel, Recorder, Work, banked_shader};
use crate::transform::PlaneShape;
use crate::transform::layers::{Conversion, Domain, Fence, Knee};
use crate::transform::prepare::ValueMap;
use crate::transform::prepare::gpu::{Source, Tables};
use crate::volume::{BrickPart, Extent};

const RESTORE: Kernel = Kernel {
    entry_point: "restore",
    source: banked_shader!("shared/long", "transform/prepare/inverse", "engine/restore"),
    buffers: &[Write, Write, Write, Read, Read, Read, Write],
};

const THREADS: usize = 256;

// The kinds of job, as in wgsl/engine/restore.wgsl.
const DIRECT: u32 = 0;
const SCALED: u32 = 1;
const KEYS: u32 = 2;
const DICTIONARY: u32 = 3;
const STORED: u32 = 4;
const LINEAR: u32 = 5;

/// Where a part's samples go in a buffer, counted in samples.
#[derive(Clone, Copy)]
pub struct Place {
    pub first: usize,
    pub strides: Extent,
}

#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
struct Job {
    channel: u32,
    layers: u32,
    corner: [u32; 4],
    dims: [u32; 3],
    brick_depth: u32,
    part_depth: u32,
    level: u32,
    row_threads: u32,
    thread_samples: u32,
    first: u32,
    strides: [u32; 4],
    sample_bytes: u32,
    is_float: u32,
    is_signed: u32,
    kind: u32,
    low_bits: u32,
    step: u32,
    exponent: i32,
    base: [u32; 2],
    lowest: [u32; 2],
    highest: [u32; 2],
    gap: [u32; 4],
    table: u32,
    table_length: u32,
    specials: u32,
    special_count: u32,
}

#[derive(Default)]
pub struct Restoring {
    jobs: Jobs<Job>,
    tables: Tables,
}

impl Restoring {
    /// Takes the planes of each of the record's layers from `sources`.
    pub fn add(
        &mut self,
        coding: Coding,
        part: &BrickPart,
        record: &Record<'_>,
        sources: &mut dyn Iterator<Item = &[Source]>,
        place: &Place,
    ) {
        let tables = &mut self.tables;
        let mut job =
            Job { table: tables.values.len() as u32, ..sample_fields(coding, part.level) };
        let mut layers = Vec::new();
        match record {
            Record::Stored(bytes) => {
                job.kind = STORED;
                tables
                    .values
                    .extend(bytemuck::pod_collect_to_vec::<u8, u32>(&part.pick_stored(bytes)));
            }
            Record::Coded(coded) => {
                coded.conversion.iter().for_each(|own| describe(own, &mut job, &mut tables.values));
                layers.extend(
                    coded
                        .layers
                        .iter()
                        .zip(sources)
                        .map(|(layer, own)| tables.add_layer(&layer.plan.map, own)),
                );
            }
        }
        let dims @ [depth, height, width] = part.place.dims();
        let together =
            if place.strides[3] == 1 { (4 / coding.sample_type.size()).max(1) } else { 1 };
        let starts =
            [place.first, place.strides[0], place.strides[1], place.strides[2], place.strides[4]];
        let lead = if starts.iter().all(|start| start.is_multiple_of(together)) {
            0
        } else {
            together - 1
        };
        let row_threads = (width + lead).div_ceil(together);
        for channel in 0..part.place.channels() {
            let job = Job {
                channel: tables.channels.len() as u32,
                layers: layers.len() as u32,
                corner: std::array::from_fn(|axis| part.first[axis] as u32),
                dims: dims.map(|side| side as u32),
                brick_depth: part.brick.extent[1] as u32,
                part_depth: part.place.extent[1] as u32,
                level: part.level,
                row_threads: row_threads as u32,
                thread_samples: together as u32,
                first: (place.first + channel * place.strides[4]) as u32,
                strides: std::array::from_fn(|axis| place.strides[axis] as u32),
                table_length: if job.kind == STORED {
                    (channel * part.place.channel_samples()) as u32
                } else {
                    job.table_length
                },
                ..job
            };
            tables.channels.extend(layers.iter().map(|layer| layer[part.first[4] + channel]));
            self.jobs.push(Work::threads(depth * height * row_threads, THREADS), job);
        }
    }

    /// The numbers of one layer's channels, one after another.
    pub fn of_planes(map: &ValueMap, planes: &[Block]) -> Self {
        let mut own = Self::default();
        let source = |&plane: &Block| Source::new(plane, &PlaneShape::unsplit(plane.dims()), None);
        own.tables.channels = own.tables.add_layer(map, &Vec::from_iter(planes.iter().map(source)));
        for (channel, plane) in (0..own.tables.channels.len() as u32).zip(planes) {
            let dims @ [depth, height, width] = plane.dims().map(|side| side as u32);
            let job = Job {
                channel,
                layers: 1,
                dims,
                part_depth: depth,
                row_threads: width,
                thread_samples: 1,
                first: channel * depth * height * width,
                strides: [0, height * width, width, 1],
                sample_bytes: 4,
                is_signed: 1,
                kind: KEYS,
                ..Job::default()
            };
            own.jobs.push(Work::threads(plane.words(), THREADS), job);
        }
        own
    }

    pub fn record(&self, recorder: &mut Recorder<'_>, banks: &Banks, out: &wgpu::Buffer) {
        let Tables { sources, channels, values } = &self.tables;
        let tables =
            [recorder.constants(sources), recorder.constants(channels), recorder.constants(values)];
        recorder.dispatch(
            &RESTORE,
            &self.jobs,
            &banks.and(&[&tables[0], &tables[1], &tables[2], out]),
        );
    }
}

fn sample_fields(Coding { sample_type, span, .. }: Coding, level: u32) -> Job {
    let [lowest, highest] = match level {
        0 if sample_type.is_float() || sample_type.size() == 8 => [i64::MIN, i64::MAX],
        0 => sample_type.finite_keys(),
        _ => span,
    };
    Job {
        sample_bytes: sample_type.size() as u32,
        is_float: sample_type.is_float().into(),
        is_signed: sample_type.is_signed().into(),
        // Integers at full resolution keep their low bits, as keys do.
        kind: if level == 0 { KEYS } else { DIRECT },
        lowest: bytemuck::cast(lowest),
        highest: bytemuck::cast(highest),
        ..Job::default()
    }
}

fn describe(conversion: &Conversion, job: &mut Job, values: &mut Vec<u32>) {
    match &conversion.domain {
        &Domain::Scaled { step, base, exponent } => {
            *job = Job { kind: SCALED, step, base: bytemuck::cast(base), exponent, ..*job };
        }
        &Domain::Keys { base } => (job.kind, job.base) = (KEYS, bytemuck::cast(base)),
        Domain::Dictionary(keys) => {
            (job.kind, job.table_length) = (DICTIONARY, keys.len() as u32);
            values.extend(bytemuck::cast_slice::<i64, u32>(keys));
        }
        &Domain::Linear(Knee { fraction_bits, field }) => {
            *job = Job { kind: LINEAR, step: fraction_bits, exponent: field as i32, ..*job };
        }
    }
    if let Some(Fence { low, high, gap }) = conversion.fence {
        (job.lowest, job.highest) = (bytemuck::cast(low), bytemuck::cast(high));
        job.gap = bytemuck::cast(gap.unwrap_or_default());
    }
    job.low_bits = conversion.low_bits;
    (job.specials, job.special_count) = (values.len() as u32, conversion.specials.len() as u32);
    values.extend(bytemuck::cast_slice::<i64, u32>(&conversion.specials));
}
