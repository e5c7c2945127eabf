//! Preparation on the GPU. Samples cross the bus packed, in their own width.

use bytemuck::{Pod, Zeroable};

use super::{ValueMap, Values};
use crate::SampleType;
use crate::gpu::{Access, Block, Buffer, Jobs, Kernel, Recorder, shader};

const FORWARD: Kernel = Kernel {
    entry_point: "prepare_forward",
    source: shader!("transform/prepare"),
    buffers: &[Access::Write, Access::Write, Access::Read],
};
const INVERSE: Kernel = Kernel { entry_point: "prepare_inverse", ..FORWARD };
const THREADS: usize = 256;

pub struct Brick<'a> {
    pub map: &'a ValueMap,
    pub sample_type: SampleType,
    pub channels: usize,
    /// The first plane, which is dense. The other planes and then the masks follow it directly.
    pub first_plane: Block,
}

/// How many `u32` one channel takes. The channels of all bricks follow one another.
pub fn channel_stride(samples: usize, sample_type: SampleType) -> usize {
    (samples * sample_type.size()).div_ceil(4)
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    plane: Block,
    mask: Block,
    first: u32,
    channel_stride: u32,
    sample_bits: u32,
    is_signed: u32,
    colour: u32,
    fills: u32,
    fill_count: u32,
    palette_size: u32,
    offset: i32,
    substitute: i32,
}

pub fn forward(
    recorder: &mut Recorder<'_>,
    samples: &Buffer<u32>,
    bricks: &[Brick<'_>],
    words: &Buffer<i32>,
) {
    let (jobs, values) = jobs(bricks, |job| job.plane.words());
    recorder.dispatch(&FORWARD, &jobs, &[words.raw(), samples.raw(), &recorder.constants(&values)]);
}

pub fn inverse(
    recorder: &mut Recorder<'_>,
    words: &Buffer<i32>,
    bricks: &[Brick<'_>],
    samples: &Buffer<u32>,
) {
    let (jobs, values) = jobs(bricks, |job| job.channel_stride as usize);
    recorder.dispatch(&INVERSE, &jobs, &[words.raw(), samples.raw(), &recorder.constants(&values)]);
}

fn jobs(bricks: &[Brick<'_>], threads: fn(&Job) -> usize) -> (Jobs<Job>, Vec<i32>) {
    let (mut jobs, mut values, mut first) = (Jobs::default(), Vec::new(), 0);
    for &Brick { map, sample_type, channels, first_plane } in bricks {
        let (offset, palette) = match &map.values {
            Values::Offset(offset) => (*offset, &[][..]),
            Values::Palette(palette) => (0, palette.as_slice()),
        };
        let size = first_plane.words();
        let channel_stride = channel_stride(size, sample_type) as u32;
        for channel in 0..channels {
            let job = Job {
                plane: first_plane.moved(channel * size),
                mask: first_plane.moved((channels + channel) * size),
                first,
                channel_stride,
                sample_bits: 8 * sample_type.size() as u32,
                is_signed: sample_type.is_signed().into(),
                colour: if map.colour && channel < 3 { channel as u32 + 1 } else { 0 },
                fills: values.len() as u32,
                fill_count: map.fill.values.len() as u32,
                palette_size: palette.len() as u32,
                offset,
                substitute: map.fill.substitute,
            };
            jobs.push(threads(&job).div_ceil(THREADS), job);
            first += channel_stride;
        }
        values.extend(map.fill.values.iter().chain(palette));
    }
    (jobs, values)
}
