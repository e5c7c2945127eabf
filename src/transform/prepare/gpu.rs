//! Preparation on the GPU. Samples cross the bus packed, in their own width.

use bytemuck::{Pod, Zeroable};

use super::{ValueMap, Values};
use crate::SampleType;
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Banks, Block, Buffer, Jobs, Kernel, Recorder, Work, banked_shader};
use crate::transform::{PlaneShape, Way, channels};

const FORWARD: Kernel = Kernel {
    entry_point: "prepare_forward",
    source: banked_shader!("transform/prepare/forward"),
    buffers: &[Write, Write, Write, Read, Read],
};

const THREADS: usize = 256;

/// A layer on its way in.
pub struct Layer<'a> {
    pub map: &'a ValueMap,
    pub sample_type: SampleType,
    /// Where its samples begin, channel after channel; a multiple of four.
    pub first_byte: usize,
    /// One for each channel, and then the masks.
    pub planes: Vec<Block>,
}

/// The fields that `Job` of forward.wgsl and `Channel` of inverse.wgsl share.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Mapping {
    colour: u32,
    fills: u32,
    fill_count: u32,
    palette_size: u32,
    offset: i32,
}

impl Mapping {
    /// One for each channel, with the first channel whose samples or plane it needs. The fill values
    /// and palettes are added to `values`.
    fn list(map: &ValueMap, channels: usize, values: &mut Vec<u32>) -> Vec<(Self, usize)> {
        let all = Vec::from_iter(map.values.iter().map(|own| Self::new(map, own, values)));
        (0..channels)
            .map(|channel| all.get(channel).unwrap_or(&all[0]).for_channel(channel))
            .collect()
    }

    fn new(map: &ValueMap, own: &Values, values: &mut Vec<u32>) -> Self {
        let (offset, palette) = match own {
            Values::Offset(offset) => (*offset, &[][..]),
            Values::Palette(palette) => (0, palette.as_slice()),
        };
        let [fills, fill_count, palette_size] =
            [values.len(), map.fill.values.len(), palette.len()].map(|own| own as u32);
        values.extend(map.fill.values.iter().chain(palette).map(|&value| value as u32));
        Self { colour: map.colour.into(), fills, fill_count, palette_size, offset }
    }

    fn for_channel(self, channel: usize) -> (Self, usize) {
        let is_coloured = self.colour != 0 && channel < 3;
        (
            Self { colour: if is_coloured { channel as u32 + 1 } else { 0 }, ..self },
            if is_coloured { 0 } else { channel },
        )
    }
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
    mapping: Mapping,
    substitute: i32,
}

pub fn forward(
    recorder: &mut Recorder<'_>,
    samples: &Buffer<u32>,
    layers: &[Layer<'_>],
    banks: &Banks,
) {
    let (mut jobs, mut values) = (Jobs::default(), Vec::new());
    for &Layer { map, sample_type, first_byte, ref planes } in layers {
        let channels = planes.len() / map.plane_count(1);
        for (channel, (mapping, first_channel)) in
            Mapping::list(map, channels, &mut values).into_iter().enumerate()
        {
            let plane = planes[channel];
            let job = Job {
                plane,
                mask: planes.get(channels + channel).copied().unwrap_or_default(),
                first: (first_byte / sample_type.size() + first_channel * plane.words()) as u32,
                channel_stride: plane.words() as u32,
                sample_bits: 8 * sample_type.size() as u32,
                is_signed: sample_type.is_signed().into(),
                mapping,
                substitute: map.fill.substitute,
            };
            jobs.push(Work::threads(plane.pairs(), THREADS), job);
        }
    }
    recorder.dispatch(&FORWARD, &jobs, &banks.and(&[samples.raw(), &recorder.constants(&values)]));
    let mixes = layers.iter().map(|layer| (&layer.map.mix, layer.planes.as_slice()));
    channels::gpu::record(recorder, banks, mixes, Way::Forward);
}

/// `Source` of wgsl/transform/prepare/inverse.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Source {
    plane: Block,
    corrections: Block,
    shifts: [u32; 3],
    frame_depths: [u32; 2],
    scale: i32,
}

impl Source {
    pub fn new(plane: Block, shape: &PlaneShape, corrections: Option<Block>) -> Self {
        Self {
            plane,
            corrections: corrections.unwrap_or_default(),
            shifts: shape.shifts,
            frame_depths: shape.frame_depths.unwrap_or_default().map(|depth| depth as u32),
            scale: shape.scale,
        }
    }

    pub fn plane(&self) -> Block {
        self.plane
    }
}

/// `Channel` of the same.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Channel {
    plane: u32,
    mask: u32,
    mapping: Mapping,
}

/// What the inverse reads. It is no pass of its own, but a part of the one that writes the samples.
#[derive(Default)]
pub struct Tables {
    pub sources: Vec<Source>,
    pub channels: Vec<Channel>,
    pub values: Vec<u32>,
}

impl Tables {
    /// Adds a layer's planes and masks, and returns the entry for each of its channels.
    pub fn add_layer(&mut self, map: &ValueMap, sources: &[Source]) -> Vec<Channel> {
        let (first, channels) = (self.sources.len(), sources.len() / map.plane_count(1));
        let mappings = Mapping::list(map, channels, &mut self.values);
        self.sources.extend(sources);
        let entry = |channel: usize| {
            let (mapping, plane) = mappings[channel];
            Channel {
                plane: (first + plane) as u32,
                mask: (first + channels + channel) as u32,
                mapping,
            }
        };
        (0..channels).map(entry).collect()
    }
}
