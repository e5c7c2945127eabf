//! Records the pass that turns numbers into samples and puts them in their places.

use bytemuck::{Pod, Zeroable};

use crate::engine::Coding;
use crate::format::record::Record;
use crate::gpu::{Access, Block, Buffer, Jobs, Kernel, Recorder, shader};
use crate::transform::layers::{Conversion, Domain};
use crate::volume::{BrickPart, Extent};

const RESTORE: Kernel = Kernel {
    entry_point: "restore",
    source: shader!("shared/long", "engine/restore"),
    buffers: &[Access::Write, Access::Write, Access::Read],
};
const THREADS: usize = 256;

// The kinds of job, as in wgsl/engine/restore.wgsl.
const DIRECT: u32 = 0;
const SCALED: u32 = 1;
const KEYS: u32 = 2;
const DICTIONARY: u32 = 3;
const STORED: u32 = 4;

pub type Piece<'a> = (BrickPart, Record<'a>);

/// Where a part's samples go in a buffer, counted in samples.
#[derive(Clone, Copy)]
pub struct Place {
    pub first: usize,
    pub strides: Extent,
}

#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
struct Job {
    numbers: Block,
    layer_stride: u32,
    part_depth: u32,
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
    table: u32,
    table_length: u32,
    specials: u32,
    special_count: u32,
}

/// `numbers` holds the layers of the coded pieces, in order.
pub fn record(
    recorder: &mut Recorder<'_>,
    coding: Coding,
    pieces: &[Piece<'_>],
    places: &[Place],
    numbers: &Buffer<u32>,
    out: &wgpu::Buffer,
) {
    let (mut jobs, mut values, mut offset) = (Jobs::default(), Vec::new(), 0);
    for ((part, record), place) in pieces.iter().zip(places) {
        let layer_stride = part.with_all_channels().samples();
        let mut job = Job {
            layer_stride: layer_stride as u32,
            part_depth: part.place.extent[1] as u32,
            strides: std::array::from_fn(|axis| place.strides[axis] as u32),
            table: values.len() as u32,
            ..sample_fields(coding, part.level)
        };
        let mut start = offset + part.channel_range().start;
        match record {
            Record::Stored(bytes) => {
                (job.kind, start) = (STORED, 0);
                values.extend(bytemuck::pod_collect_to_vec::<u8, u32>(&part.pick_stored(bytes)));
            }
            Record::Coded(coded) => {
                coded.conversion.iter().for_each(|own| describe(own, &mut job, &mut values));
                offset += coded.layers.len() * layer_stride;
            }
        }
        let first_channel = Block::dense(start, part.place.dims(), 32);
        for channel in 0..part.place.channels() {
            job.numbers = first_channel.moved(channel * first_channel.words());
            job.first = (place.first + channel * place.strides[4]) as u32;
            jobs.push(first_channel.words().div_ceil(THREADS), job);
        }
    }
    recorder.dispatch(&RESTORE, &jobs, &[numbers.raw(), out, &recorder.constants(&values)]);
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
    }
    job.low_bits = conversion.low_bits;
    (job.specials, job.special_count) = (values.len() as u32, conversion.specials.len() as u32);
    values.extend(bytemuck::cast_slice::<i64, u32>(&conversion.specials));
}
