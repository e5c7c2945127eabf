//! Records the passes from the coded bytes of some parts to their numbers.

use bytemuck::{Pod, Zeroable};

use super::budget::{COPIES, PLANE_OVERHEAD};
use super::cpu_coder;
use crate::coder::WordBuffers;
use crate::coder::gpu::{Decoding, Flagged, Plane};
use crate::engine::in_brick;
use crate::format::record::{Coded, Layer};
use crate::gpu::{Access, Block, Buffer, Gpu, Jobs, Kernel, PassList, Recorder, shader};
use crate::simd::Isa;
use crate::transform::{PlaneShape, corrections, prepare};
use crate::volume::{Brick, BrickPart};
use crate::{Coder, Result, SampleType};

const PICK: Kernel = Kernel {
    entry_point: "pick",
    source: shader!("shared/long", "engine/pick"),
    buffers: &[Access::Write],
};
const THREADS: usize = 256;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct PickJob {
    source: Block,
    destination: Block,
    first: [u32; 4],
    brick_depth: u32,
    part_depth: u32,
    level: u32,
    shifts: [u32; 3],
    scale: i32,
}

/// Where the entropy coder runs.
pub enum Entropy<'a> {
    OnGpu,
    OnCpu(Isa, &'a mut WordBuffers),
}

/// Recorded passes. They must outlive their submission.
pub struct Numbers {
    /// Every layer of every part, with all the channels of its brick.
    pub buffer: Buffer<u32>,
    pub decoding: Box<dyn Decoding>,
    /// The brick of each plane.
    pub owners: Vec<Brick>,
    _words: Buffer<i32>,
}

/// The planes of a batch, which follow one another in one buffer.
#[derive(Default)]
struct Planes<'a> {
    used: usize,
    coded: Vec<Plane>,
    chunks: Vec<&'a [&'a [u8]]>,
    owners: Vec<Brick>,
    picks: Jobs<PickJob>,
    layers: Vec<prepare::gpu::Brick<'a>>,
}

/// What the planes of a brick take of a batch.
pub fn words(part: &BrickPart, coded: &Coded<'_>) -> usize {
    let shapes = coded.layers.iter().flat_map(|layer| shapes(layer, part, coded.skipped));
    shapes.map(|shape| shape.dims.iter().product::<usize>() + PLANE_OVERHEAD).sum()
}

fn shapes(layer: &Layer<'_>, part: &BrickPart, skipped: usize) -> Vec<PlaneShape> {
    layer.coded_planes().map(|(transform, _)| transform.shape(part.brick.dims(), skipped)).collect()
}

pub fn record(
    gpu: &Gpu,
    recorder: &mut Recorder<'_>,
    coder: Coder,
    bricks: &[(&BrickPart, &Coded<'_>)],
    entropy: &mut Entropy<'_>,
) -> Result<Numbers> {
    let spacing = bricks.iter().map(|(part, coded)| words(part, coded)).sum();
    let (mut planes, mut passes, mut count) = (Planes::default(), PassList::new(spacing), 0);
    for (part, coded) in bricks {
        coded
            .layers
            .iter()
            .for_each(|layer| planes.add_layer(&mut passes, layer, part, coded.skipped));
        count += coded.layers.len() * part.with_all_channels().samples();
    }
    let (words, buffer) = (gpu.buffer(COPIES * spacing), gpu.buffer(count));
    let blame = |(plane, error): (usize, _)| in_brick(error, &planes.owners[plane]);
    let decoding = match entropy {
        Entropy::OnGpu => {
            recorder.clear(words.raw());
            coder
                .decode_on_gpu(gpu, recorder, &planes.coded, &planes.chunks, &words)
                .map_err(blame)?
        }
        Entropy::OnCpu(isa, buffers) => {
            let decoded = cpu_coder::decode(*isa, coder, &planes.coded, &planes.chunks, buffers)
                .map_err(blame)?;
            gpu.queue().write_buffer(words.raw(), 0, bytemuck::cast_slice(&decoded));
            Box::new(Flagged { faults: recorder.zeros(1), uploads: Vec::new() })
        }
    };
    passes.record(recorder, &words);
    recorder.dispatch(&PICK, &planes.picks, &[words.raw()]);
    prepare::gpu::inverse(recorder, &words, &planes.layers, &buffer);
    Ok(Numbers { buffer, decoding, owners: planes.owners, _words: words })
}

impl<'a> Planes<'a> {
    fn add_layer(
        &mut self,
        passes: &mut PassList,
        layer: &'a Layer<'a>,
        part: &BrickPart,
        skipped: usize,
    ) {
        let (plan, shapes, first) = (&layer.plan, shapes(layer, part, skipped), self.used);
        let blocks = Vec::from_iter(shapes.iter().map(|shape| {
            let block = Block::dense(self.used, shape.dims, plan.map.word_bits());
            self.used += block.words();
            block
        }));
        for (index, (transform, chunks)) in layer.coded_planes().enumerate() {
            let (stages, places, chain) = (
                transform.stages(part.brick.dims(), skipped),
                &shapes[index].bands,
                &mut passes.chain(),
            );
            let block = stages.output(blocks[index], chain.spacing());
            stages.chain_inverse(chain, places, block, blocks[index]);
            if let Some((holder, tolerance)) = layer.corrections(index) {
                corrections::gpu::chain_apply(chain, [blocks[index], blocks[holder]], tolerance);
            }
            self.coded.push(Plane { block, places: places.clone(), tuning: plan.tuning(index) });
            self.chunks.push(chunks);
            self.owners.push(part.brick);
        }
        let (channels, mut first_plane) = (part.brick.channels(), blocks[0]);
        if !part.is_whole() {
            // The picked words go to scratch that the stages have finished with.
            first_plane =
                Block::dense(first + passes.spacing(), part.place.dims(), plan.map.word_bits());
            for index in 0..plan.map.plane_count(channels) {
                let destination = first_plane.moved(index * first_plane.words());
                self.add_pick(blocks[index], &shapes[index], destination, part);
            }
        }
        let (map, sample_type) = (&plan.map, SampleType::I32);
        self.layers.push(prepare::gpu::Brick { map, sample_type, channels, first_plane });
    }

    fn add_pick(
        &mut self,
        source: Block,
        shape: &PlaneShape,
        destination: Block,
        part: &BrickPart,
    ) {
        let job = PickJob {
            source,
            destination,
            first: std::array::from_fn(|axis| part.first[axis] as u32),
            brick_depth: part.brick.extent[1] as u32,
            part_depth: part.place.extent[1] as u32,
            level: part.level,
            shifts: shape.shifts,
            scale: shape.scale,
        };
        self.picks.push(destination.words().div_ceil(THREADS), job);
    }
}
