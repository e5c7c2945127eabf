//! Prediction on the GPU.

use bytemuck::{Pod, Zeroable};

use super::Predictor;
use crate::gpu::{Access, Block, Buffer, Chain, Jobs, Kernel, Pass, Recorder, shader};
use crate::transform::stage::GpuStage;
use crate::volume::Subband;

const FORWARD: Kernel = Kernel {
    entry_point: "predict_forward",
    source: shader!("transform/predict"),
    buffers: &[Access::Write],
};
const INVERSE: Kernel = Kernel { entry_point: "predict_inverse", ..FORWARD };
const THREADS: usize = 256;

/// A plane and, apart from it, its residuals.
pub struct Plane {
    pub block: Block,
    pub residuals: Block,
    pub predictor: Predictor,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    plane: Block,
    residuals: Block,
    rule: u32,
    floor: i32,
    slice: u32,
    top: u32,
}

impl Plane {
    fn job(&self, slice: usize, top: usize) -> Job {
        let Predictor { rule, floor } = self.predictor;
        let (plane, residuals) = (self.block, self.residuals);
        Job { plane, residuals, rule: rule as u32, floor, slice: slice as u32, top: top as u32 }
    }
}

pub fn forward(recorder: &mut Recorder<'_>, words: &Buffer<i32>, planes: &[Plane]) {
    let mut jobs = Jobs::default();
    for plane in planes {
        jobs.push(plane.block.words().div_ceil(THREADS), plane.job(0, 0));
    }
    recorder.dispatch(&FORWARD, &jobs, &[words.raw()]);
}

/// A strip needs the one above it, and the previous slice down to the strip below it.
pub fn inverse(recorder: &mut Recorder<'_>, words: &Buffer<i32>, planes: &[Plane]) {
    let mut rounds = Vec::new();
    for plane in planes {
        let [depth, height, _] = plane.block.dims();
        let strips = height.div_ceil(THREADS);
        let rounds_per_slice = match plane.predictor.rule {
            super::Rule::Gradient2d => 0,
            _ => strips.min(2),
        };
        for [slice, strip, _] in crate::volume::positions([depth, strips, 1]) {
            let round = slice * rounds_per_slice + strip;
            Jobs::round(&mut rounds, round).push(1, plane.job(slice, strip * THREADS));
        }
    }
    for jobs in &rounds {
        recorder.dispatch(&INVERSE, jobs, &[words.raw()]);
    }
}

const PREDICTING: Pass<Plane> = Pass {
    name: "predicting",
    record: |recorder, words, jobs| forward(recorder, words.buffer, jobs),
};
const UNPREDICTING: Pass<Plane> = Pass {
    name: "unpredicting",
    record: |recorder, words, jobs| inverse(recorder, words.buffer, jobs),
};

impl GpuStage for Predictor {
    fn output(&self, input: Block, spacing: usize) -> Block {
        input.moved(spacing)
    }

    fn chain_forward(&self, chain: &mut Chain<'_>, _: &[Subband], input: Block) {
        let residuals = self.output(input, chain.spacing());
        chain.then(&PREDICTING, [Plane { block: input, residuals, predictor: *self }]);
    }

    fn chain_inverse(&self, chain: &mut Chain<'_>, _: &[Subband], output: Block, input: Block) {
        chain.then(&UNPREDICTING, [Plane { block: input, residuals: output, predictor: *self }]);
    }
}
