//! The wavelet transform on the GPU: one dispatch per axis and level, for all planes together.

use bytemuck::{Pod, Zeroable};

use super::filter::CDF_9_7_WEIGHTS;
use super::geometry::regions;
use super::{Filter, Level, Lifting};
use crate::gpu::{Access, Block, Buffer, Chain, Jobs, Kernel, Pass, Recorder, shader};
use crate::transform::stage::GpuStage;
use crate::volume::Subband;

const FORWARD: Kernel = Kernel {
    entry_point: "wavelet_forward",
    source: shader!("transform/wavelet"),
    buffers: &[Access::Write],
};
const INVERSE: Kernel = Kernel { entry_point: "wavelet_inverse", ..FORWARD };

/// The words of a tile with its halo, as in wgsl/transform/wavelet.wgsl.
const TILE_WORDS: usize = 2560;
const HALO: usize = 8;

/// A plane that is transformed in place into the layout of [`subbands`](super::subbands).
pub struct Plane {
    pub block: Block,
    pub levels: Vec<Level>,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    source: Block,
    destination: Block,
    axis: u32,
    along: u32,
    lines: u32,
    steps: u32,
    rounding: i32,
    weights: [i32; 4],
}

/// Each plane needs two more of its size as scratch, `spacing` and twice `spacing` words on.
pub fn forward(recorder: &mut Recorder<'_>, words: &Buffer<i32>, planes: &[Plane], spacing: usize) {
    for jobs in rounds(planes, spacing, false) {
        recorder.dispatch(&FORWARD, &jobs, &[words.raw()]);
    }
}

pub fn inverse(recorder: &mut Recorder<'_>, words: &Buffer<i32>, planes: &[Plane], spacing: usize) {
    for jobs in rounds(planes, spacing, true).iter().rev() {
        recorder.dispatch(&INVERSE, jobs, &[words.raw()]);
    }
}

/// Tiles read their neighbours' words, so each axis writes to another copy of the plane, in a
/// cycle that ends where it began.
fn rounds(planes: &[Plane], spacing: usize, is_inverse: bool) -> Vec<Jobs<Job>> {
    let mut rounds = Vec::new();
    for plane in planes {
        let regions = regions(plane.block.dims(), &plane.levels);
        for (index, (level, region)) in plane.levels.iter().zip(regions).enumerate() {
            let copies = [if level.along_z.is_some() { 2 } else { 0 }, 1, 0];
            let mut from = plane.block.part([0; 3], region);
            for (axis, filter) in level.filters().into_iter().enumerate() {
                let Some(filter) = filter else { continue };
                let to = plane.block.part([0; 3], region).moved(copies[axis] * spacing);
                let (groups, job) = if is_inverse {
                    job(to, from, axis, filter)
                } else {
                    job(from, to, axis, filter)
                };
                Jobs::round(&mut rounds, 3 * index + axis).push(groups, job);
                from = to;
            }
        }
    }
    rounds
}

fn job(source: Block, destination: Block, axis: usize, filter: Filter) -> (usize, Job) {
    let length = source.dims()[axis];
    let along = length.next_multiple_of(2).min(if axis == 2 { 256 } else { 64 });
    let lines = 1 << (TILE_WORDS / (along + 2 * HALO)).ilog2();
    let (mut weights, mut rounding) = (CDF_9_7_WEIGHTS, 0);
    if let Filter::Interpolating { prediction, .. } = filter {
        weights = std::array::from_fn(|pair| prediction.weights().get(pair).copied().unwrap_or(0));
        rounding = prediction.rounding();
    }
    let job = Job {
        source,
        destination,
        axis: 2 - axis as u32,
        along: along as u32,
        lines: lines as u32,
        steps: filter.steps().count() as u32,
        rounding,
        weights,
    };
    (length.div_ceil(along) * (source.words() / length).div_ceil(lines), job)
}

const LIFTING: Pass<Plane> = Pass {
    name: "lifting",
    record: |recorder, words, jobs| forward(recorder, words.buffer, jobs, words.spacing),
};
const UNLIFTING: Pass<Plane> = Pass {
    name: "unlifting",
    record: |recorder, words, jobs| inverse(recorder, words.buffer, jobs, words.spacing),
};

impl GpuStage for Lifting<'_> {
    fn chain_forward(&self, chain: &mut Chain<'_>, _: &[Subband], input: Block) {
        chain.then(&LIFTING, [Plane { block: input, levels: self.0.to_vec() }]);
    }

    fn chain_inverse(&self, chain: &mut Chain<'_>, _: &[Subband], _: Block, input: Block) {
        chain.then(&UNLIFTING, [Plane { block: input, levels: self.0.to_vec() }]);
    }
}
