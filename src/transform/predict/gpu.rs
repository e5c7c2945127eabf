//! Prediction on the GPU.

use bytemuck::{Pod, Zeroable};

use super::{Predictor, Rule};
use crate::gpu::Access::Write;
use crate::gpu::{Banks, Block, Chain, Jobs, Kernel, Pass, Recorder, Space, Work, banked_shader};
use crate::transform::stage::{GpuStage, Way};
use crate::volume::{Dims, positions};

const FORWARD: Kernel = Kernel {
    entry_point: "predict_forward",
    source: banked_shader!("transform/predict/rules", "transform/predict/tiles"),
    buffers: &[Write, Write, Write],
};
const INVERSE: Kernel = Kernel { entry_point: "predict_inverse", ..FORWARD };
const V1_INVERSE: Kernel = Kernel {
    entry_point: "predict_v1_inverse",
    source: banked_shader!("transform/predict/rules", "transform/predict/v1"),
    ..FORWARD
};

// As in wgsl/transform/predict/.
const THREADS: usize = 256;
const MOST_SLICES: usize = 32;

struct Plane {
    block: Block,
    residuals: Block,
    predictor: Predictor,
    /// Those of a thumbnail, whose words are taken from the block as they are needed.
    shifts: [u32; 3],
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    plane: Block,
    residuals: Block,
    rule: u32,
    floor: i32,
    tile: [u32; 2],
    slice: u32,
    top: u32,
    shifts: [u32; 3],
}

impl Plane {
    fn job(&self, slice: usize, top: usize) -> Job {
        let (Predictor { rule, floor, .. }, tile) =
            (self.predictor, self.predictor.tile().map(|side| side as u32));
        let (plane, residuals) = (self.block, self.residuals);
        Job {
            plane,
            residuals,
            rule: rule as u32,
            floor,
            tile,
            slice: slice as u32,
            top: top as u32,
            shifts: self.shifts,
        }
    }

    fn add_tiles(&self, rounds: &mut Vec<Jobs<Job>>) {
        let ([depth, height, width], [rows, columns]) = (self.block.dims(), self.predictor.tile());
        let (together, across) = (THREADS / rows, width.div_ceil(columns));
        let [row_lag, slice_lag] = if self.predictor.rule == Rule::Label { [2, 3] } else { [1, 1] };
        let sweep = width.min(columns)
            + row_lag * (height.min(rows) - 1)
            + slice_lag * (depth.min(together) - 1);
        for (round, first) in (0..depth).step_by(MOST_SLICES).enumerate() {
            let slices = MOST_SLICES.min(depth - first);
            let work =
                Work::new(across * height.div_ceil(rows), across * height * slices.min(together));
            Jobs::round(rounds, round)
                .push(work.chained(sweep * slices.div_ceil(together)), self.job(first, 0));
        }
    }

    /// A strip needs the one above it, and the previous slice down to the strip below it.
    fn add_v1_strips(&self, rounds: &mut Vec<Jobs<Job>>) {
        let [depth, height, width] = self.block.dims();
        let strips = height.div_ceil(THREADS);
        let rounds_per_slice =
            if self.predictor.rule == Rule::Gradient2d { 0 } else { strips.min(2) };
        for [slice, strip, _] in positions([depth, strips, 1]) {
            let rows = THREADS.min(height - strip * THREADS);
            let work = Work::new(1, rows).chained(width + 2 * (rows - 1));
            Jobs::round(rounds, slice * rounds_per_slice + strip)
                .push(work, self.job(slice, strip * THREADS));
        }
    }
}

fn forward(recorder: &mut Recorder<'_>, banks: &Banks, planes: &[Plane]) {
    let mut jobs = Jobs::default();
    for plane in planes {
        jobs.push(Work::threads(plane.residuals.pairs(), THREADS), plane.job(0, 0));
    }
    recorder.dispatch(&FORWARD, &jobs, &banks.and(&[]));
}

fn inverse(recorder: &mut Recorder<'_>, banks: &Banks, planes: &[Plane]) {
    let (mut tiles, mut strips) = (Vec::new(), Vec::new());
    for plane in planes {
        if plane.predictor.is_tiled {
            plane.add_tiles(&mut tiles)
        } else {
            plane.add_v1_strips(&mut strips)
        }
    }
    for (kernel, rounds) in [(&INVERSE, tiles), (&V1_INVERSE, strips)] {
        rounds.iter().for_each(|jobs| recorder.dispatch(kernel, jobs, &banks.and(&[])));
    }
}

const PREDICTING: Pass<Plane> = Pass { name: "predicting", record: forward };
const UNPREDICTING: Pass<Plane> = Pass { name: "unpredicting", record: inverse };

impl GpuStage for Predictor {
    fn inputs(&self, outputs: &[Block], whole: Dims, space: &mut Space, way: Way) -> Vec<Block> {
        vec![space.take_plane(whole, outputs[0].word_bits(), way == Way::Forward)]
    }

    fn chain_forward(&self, chain: &mut Chain<'_>, inputs: &[Block], outputs: &[Block]) {
        let shifts = self.thumbnail.into_iter().chain([[0; 3]]);
        let plane =
            |(&residuals, shifts)| Plane { block: inputs[0], residuals, predictor: *self, shifts };
        chain.then(&PREDICTING, outputs.iter().zip(shifts).map(plane));
    }

    fn chain_inverse(
        &self,
        chain: &mut Chain<'_>,
        outputs: &[Block],
        inputs: &[Block],
        _: Option<Block>,
    ) {
        chain.then(
            &UNPREDICTING,
            [Plane {
                block: inputs[0],
                residuals: outputs[outputs.len() - 1],
                predictor: *self,
                shifts: [0; 3],
            }],
        );
    }
}
