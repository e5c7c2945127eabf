//! Records the passes from the coded bytes of some cuts to their numbers.

use bytemuck::{Pod, Zeroable};

use super::batch::{COPIES, PLANE_OVERHEAD};
use super::hybrid;
use crate::coder::gpu::{Decoding, Flagged};
use crate::cpu::Isa;
use crate::gpu::{Access, Buffer, Gpu, Jobs, Kernel, Recorder, shader};
use crate::pipeline::cpu::{Stages, Workspace};
use crate::pipeline::cut::Cut;
use crate::pipeline::parts::in_brick;
use crate::pipeline::plan::Transform;
use crate::pipeline::record::{Coded, Layer};
use crate::pipeline::reduced::Reduced;
use crate::quantize::Quantizer;
use crate::quantize::gpu::Task;
use crate::volume::{Block, Brick};
use crate::whiten::Whitening;
use crate::{Coder, Result, SampleType, coder, predict, prepare, quantize, wavelet, whiten};

const PICK: Kernel = Kernel {
    entry_point: "pick",
    source: shader!("shared/long", "pick"),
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
    OnCpu(Isa, &'a mut Workspace),
}

/// Recorded passes. They must outlive their submission.
pub struct Numbers {
    /// Every layer of every cut, with all the channels of its brick.
    pub buffer: Buffer<u32>,
    pub decoding: Box<dyn Decoding>,
    /// The brick of each plane.
    pub owners: Vec<Brick>,
    _words: Buffer<i32>,
}

#[derive(Default)]
struct Passes<'a> {
    /// The words of all planes, and so the distance between copies.
    spacing: usize,
    used: usize,
    coded: Vec<coder::gpu::Plane>,
    chunks: Vec<&'a [&'a [u8]]>,
    owners: Vec<Brick>,
    predicted: Vec<predict::gpu::Plane>,
    whitened: Vec<(Block, Whitening)>,
    quantized: Vec<Task>,
    wavelets: Vec<wavelet::gpu::Plane<'a>>,
    corrected: Vec<Task>,
    picks: Jobs<PickJob>,
    layers: Vec<prepare::gpu::Brick<'a>>,
}

/// What the planes of a brick take of a batch.
pub fn words(cut: &Cut, coded: &Coded<'_>) -> usize {
    let planes = coded.layers.iter().flat_map(|layer| planes(layer, cut, coded.skipped));
    planes.map(|plane| plane.dims.iter().product::<usize>() + PLANE_OVERHEAD).sum()
}

/// Those that have chunks, which the corrections of a coarse level have not.
fn planes<'a>(layer: &'a Layer<'_>, cut: &Cut, skipped: usize) -> Vec<Reduced<'a>> {
    let read = layer.plan.transforms.iter().zip(&layer.planes).filter(|own| !own.1.is_empty());
    read.map(|(transform, _)| Reduced::new(transform, cut.brick.dims(), skipped)).collect()
}

pub fn record(
    gpu: &Gpu,
    recorder: &mut Recorder<'_>,
    coder: Coder,
    bricks: &[(&Cut, &Coded<'_>)],
    entropy: &mut Entropy<'_>,
) -> Result<Numbers> {
    let spacing = bricks.iter().map(|(cut, coded)| words(cut, coded)).sum();
    let (mut passes, mut count) = (Passes { spacing, ..Passes::default() }, 0);
    for (cut, coded) in bricks {
        coded.layers.iter().for_each(|layer| passes.add_layer(layer, cut, coded.skipped));
        count += coded.layers.len() * cut.with_all_channels().samples();
    }
    let (words, buffer) = (gpu.buffer(COPIES * spacing), gpu.buffer(count));
    let blame = |(plane, error): (usize, _)| in_brick(error, &passes.owners[plane]);
    let decoding = match entropy {
        Entropy::OnGpu => {
            recorder.clear(words.raw());
            coder::gpu::decode(coder, gpu, recorder, &passes.coded, &passes.chunks, &words)
                .map_err(blame)?
        }
        Entropy::OnCpu(isa, workspace) => {
            let stages = Stages { isa: *isa, coder };
            let decoded =
                hybrid::decode(stages, &passes.coded, &passes.chunks, workspace).map_err(blame)?;
            gpu.queue().write_buffer(words.raw(), 0, bytemuck::cast_slice(&decoded));
            Box::new(Flagged { faults: recorder.zeros(1), uploads: Vec::new() })
        }
    };
    predict::gpu::inverse(recorder, &words, &passes.predicted);
    whiten::gpu::inverse(recorder, &words, &passes.whitened);
    quantize::gpu::inverse(recorder, &words, &passes.quantized);
    wavelet::gpu::inverse(recorder, &words, &passes.wavelets, spacing);
    quantize::gpu::inverse(recorder, &words, &passes.corrected);
    recorder.dispatch(&PICK, &passes.picks, &[words.raw()]);
    prepare::gpu::inverse(recorder, &words, &passes.layers, &buffer);
    Ok(Numbers { buffer, decoding, owners: passes.owners, _words: words })
}

impl<'a> Passes<'a> {
    fn add_layer(&mut self, layer: &'a Layer<'a>, cut: &Cut, skipped: usize) {
        let (plan, planes) = (&layer.plan, planes(layer, cut, skipped));
        let word_bits = if plan.map.wide { 32 } else { 16 };
        // The picked words go to a copy that the wavelet has finished with.
        let picked = Block::dense(self.used + self.spacing, cut.part.dims(), word_bits);
        let mut blocks = Vec::new();
        for ((plane, transform), chunks) in planes.iter().zip(&plan.transforms).zip(&layer.planes) {
            let block = Block::dense(self.used, plane.dims, word_bits);
            self.add_plane(block, plane, transform, plan.tuning(blocks.len()));
            self.chunks.push(chunks);
            self.owners.push(cut.brick);
            self.used += block.words();
            blocks.push(block);
        }
        for (plane, holder, quantizer) in plan.corrections().filter(|_| skipped == 0) {
            let (source, destination) = (blocks[holder], blocks[plane]);
            self.corrected.push(Task { source, destination, other: Some(destination), quantizer });
        }
        let channels = cut.brick.channels();
        let count = if cut.is_whole() { 0 } else { plan.map.plane_count(channels) };
        for (index, plane) in planes[..count].iter().enumerate() {
            let job = PickJob {
                source: blocks[index],
                destination: picked.moved(index * picked.words()),
                first: std::array::from_fn(|axis| cut.first[axis] as u32),
                brick_depth: cut.brick.extent[1] as u32,
                part_depth: cut.part.extent[1] as u32,
                level: cut.level,
                shifts: plane.shifts,
                scale: plane.scale,
            };
            self.picks.push(picked.words().div_ceil(THREADS), job);
        }
        self.layers.push(prepare::gpu::Brick {
            map: &plan.map,
            sample_type: SampleType::I32,
            channels,
            first_plane: if cut.is_whole() { blocks[0] } else { picked },
        });
    }

    fn add_plane(
        &mut self,
        mut block: Block,
        plane: &Reduced<'a>,
        transform: &Transform,
        tuning: coder::Tuning,
    ) {
        let bands = plane.bands.iter().map(move |place| block.part(place.origin, place.dims));
        self.whitened.extend(bands.clone().zip(plane.whitening.iter().copied()));
        self.quantized.extend(bands.zip(&plane.steps).map(|(band, &step)| Task {
            source: band,
            destination: band,
            other: None,
            quantizer: Quantizer { step, rounding: 0 },
        }));
        self.wavelets.push(wavelet::gpu::Plane { block, levels: plane.levels });
        if let &Transform::Predict(predictor) = transform {
            let residuals = block.moved(self.spacing);
            self.predicted.push(predict::gpu::Plane { block, residuals, predictor });
            block = residuals;
        }
        self.coded.push(coder::gpu::Plane { block, places: plane.bands.clone(), tuning });
    }
}
