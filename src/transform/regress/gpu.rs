//! Regression on the GPU. Forwards, all words are independent. Backwards, rows advance together as a
//! wavefront, each a little behind the one above, and a dispatch takes them through one window of time.

use bytemuck::{Pod, Zeroable};

use super::Regression;
use super::steps::REACH;
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Banks, Block, Chain, Jobs, Kernel, Pass, Recorder, Space, Work, banked_shader};
use crate::transform::stage::{GpuStage, Way};
use crate::volume::{Dims, positions};

const FORWARD: Kernel = Kernel {
    entry_point: "regress_forward",
    source: banked_shader!("transform/residual", "transform/regress"),
    buffers: &[Write, Write, Write, Read],
};
const INVERSE: Kernel = Kernel { entry_point: "regress_inverse", ..FORWARD };

// As in wgsl/transform/regress.wgsl.
const THREADS: usize = 64;
const WINDOW: usize = 256;
const LAG: usize = REACH + 1;
/// A strip needs the slice behind it down to the next strip, and up to the next window.
const ROUNDS_PER_SLICE: usize = 3;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    plane: Block,
    residuals: Block,
    floor: i32,
    neighbours: u32,
    steps: u32,
    weights: u32,
    classes: u32,
    slice: u32,
    top: u32,
    time: u32,
}

struct Plane {
    blocks: [Block; 2],
    regression: Regression,
}

impl Plane {
    fn job(&self, tables: &mut Vec<i32>) -> Job {
        let ([plane, residuals], Regression { neighbourhood, weights, classes, floor }) =
            (self.blocks, &self.regression);
        let mut add = |items: &mut dyn Iterator<Item = i32>| {
            let first = tables.len() as u32;
            tables.extend(items);
            first
        };
        Job {
            plane,
            residuals,
            floor: *floor,
            neighbours: neighbourhood.count() as u32,
            steps: add(&mut neighbourhood.steps().into_iter().flatten().map(|own| own as i32)),
            weights: add(&mut weights.iter().flatten().map(|&own| own.into())),
            classes: add(&mut classes.numbers.iter().map(|&own| own.into())),
            ..Job::zeroed()
        }
    }
}

fn forward(recorder: &mut Recorder<'_>, banks: &Banks, planes: &[Plane]) {
    let (mut jobs, mut tables) = (Jobs::default(), Vec::new());
    for plane in planes {
        jobs.push(Work::threads(plane.blocks[1].pairs(), THREADS), plane.job(&mut tables));
    }
    recorder.dispatch(&FORWARD, &jobs, &banks.and(&[&recorder.constants(&tables)]));
}

fn inverse(recorder: &mut Recorder<'_>, banks: &Banks, planes: &[Plane]) {
    let (mut rounds, mut tables) = (Vec::new(), Vec::new());
    for plane in planes {
        let (job, [depth, height, width]) = (plane.job(&mut tables), plane.blocks[0].dims());
        for [slice, strip, _] in positions([depth, height.div_ceil(THREADS), 1]) {
            let (top, rows) = (strip * THREADS, THREADS.min(height - strip * THREADS));
            for window in LAG * top / WINDOW..(LAG * (top + rows - 1) + width).div_ceil(WINDOW) {
                let job = Job {
                    slice: slice as u32,
                    top: top as u32,
                    time: (window * WINDOW) as u32,
                    ..job
                };
                Jobs::round(&mut rounds, ROUNDS_PER_SLICE * slice + strip + window)
                    .push(Work::new(1, rows).chained(WINDOW), job);
            }
        }
    }
    let tables = recorder.constants(&tables);
    rounds.iter().for_each(|jobs| recorder.dispatch(&INVERSE, jobs, &banks.and(&[&tables])));
}

const REGRESSING: Pass<Plane> = Pass { name: "regressing", record: forward };
const UNREGRESSING: Pass<Plane> = Pass { name: "unregressing", record: inverse };

impl GpuStage for &Regression {
    fn inputs(&self, outputs: &[Block], whole: Dims, space: &mut Space, way: Way) -> Vec<Block> {
        vec![space.take_plane(whole, outputs[0].word_bits(), way == Way::Forward)]
    }

    fn chain_forward(&self, chain: &mut Chain<'_>, inputs: &[Block], outputs: &[Block]) {
        chain.then(
            &REGRESSING,
            [Plane { blocks: [inputs[0], outputs[0]], regression: (*self).clone() }],
        );
    }

    fn chain_inverse(
        &self,
        chain: &mut Chain<'_>,
        outputs: &[Block],
        inputs: &[Block],
        _: Option<Block>,
    ) {
        chain.then(
            &UNREGRESSING,
            [Plane { blocks: [inputs[0], outputs[0]], regression: (*self).clone() }],
        );
    }
}
