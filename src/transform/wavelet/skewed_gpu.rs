//! Daubechies' wavelets on the GPU: a dispatch for each axis of each level, back and forth between two copies of a plane.

use bytemuck::{Pod, Zeroable};

use super::filter::MOST_STEPS;
use super::geometry::{regions, subbands};
use super::{Daubechies, Level};
use crate::gpu::Access::Write;
use crate::gpu::{Banks, Block, Chain, Jobs, Kernel, Pass, Recorder, Work, banked_shader};
use crate::transform::copy::{COPYING, Copying};
use crate::transform::stage::Way;
use crate::volume::Dims;

const LIFT: Kernel = Kernel {
    entry_point: "lift_skewed",
    source: banked_shader!("transform/wavelet/skewed"),
    buffers: &[Write, Write, Write],
};

// As in wgsl/transform/wavelet/skewed.wgsl.
const TILE_PAIRS: usize = 32;
const TILE_LINES: usize = 8;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    /// Both with the axis that is lifted as their x.
    source: Block,
    destination: Block,
    is_inverse: u32,
    /// The pairs at the start of a tile whose results are wrong, and those after them that are right.
    halo: u32,
    useful: u32,
    step_count: u32,
    /// In the order in which they run: the parity, the offset and the weights.
    steps: [[i32; 4]; MOST_STEPS],
}

fn record(recorder: &mut Recorder<'_>, banks: &Banks, all: &[Job]) {
    let mut jobs = Jobs::default();
    for job in all {
        let [depth, height, width] = job.source.dims();
        let tiles = (depth * height).div_ceil(TILE_LINES) * width.div_ceil(2 * job.useful as usize);
        jobs.push(Work::new(tiles, depth * height * width.div_ceil(2)), *job);
    }
    recorder.dispatch(&LIFT, &jobs, &banks.and(&[]));
}

const LIFTING: Pass<Job> = Pass { name: "skewed lifting", record };

fn job(filter: Daubechies, way: Way, [source, destination]: [Block; 2]) -> Job {
    let (mut own, mut steps) = (filter.steps().to_vec(), [[0; 4]; MOST_STEPS]);
    if way == Way::Inverse {
        own.reverse();
    }
    let (mut halo, mut ahead) = (0, 0);
    for (step, out) in own.iter().zip(&mut steps) {
        let (offset, [first, second]) = (step.offset as i32, step.weights);
        *out = [step.parity as i32, offset, first, second];
        (halo, ahead) = (halo + (-offset).max(0), ahead + (offset + i32::from(second != 0)).max(0));
    }
    // The last even word of a line of odd length looks one further back.
    let (halo, is_inverse) = (halo as u32 + 1, (way == Way::Inverse).into());
    let useful = TILE_PAIRS as u32 - halo - ahead as u32;
    Job { source, destination, is_inverse, halo, useful, step_count: own.len() as u32, steps }
}

/// Where a plane and its bands lie, and the liftings in between.
struct Route {
    plane: Block,
    bands: Vec<Block>,
    /// From the finest on, each from its plane to its halves.
    liftings: Vec<[Block; 2]>,
}

impl Route {
    fn new(chain: &mut Chain<'_>, whole: Dims, levels: &[Level]) -> Self {
        let mut copies = [(); 2].map(|()| chain.space().take(whole, 32, false));
        let (plane, mut liftings, mut homes) = (copies[0], Vec::new(), Vec::new());
        for (level, region) in levels.iter().zip(regions(whole, levels)) {
            for axis in (0..3).filter(|&axis| level.filters()[axis].is_some() && region[axis] > 1) {
                liftings.push(copies.map(|own| own.part([0; 3], region).along(axis)));
                copies.swap(0, 1);
            }
            homes.push(copies[0]);
        }
        let places = subbands(whole, levels);
        let bands =
            places.iter().map(|place| homes[levels.len() - place.resolution.max(1)].band(place));
        Self { plane, bands: bands.collect(), liftings }
    }
}

pub fn chain_forward(
    chain: &mut Chain<'_>,
    filter: Daubechies,
    levels: &[Level],
    plane: Block,
    bands: &[Block],
) {
    let route = Route::new(chain, plane.dims(), levels);
    chain.then(&COPYING, [Copying::new(plane, route.plane)]);
    route.liftings.iter().for_each(|&own| chain.then(&LIFTING, [job(filter, Way::Forward, own)]));
    chain.then(&COPYING, route.bands.iter().zip(bands).map(|(&from, &to)| Copying::new(from, to)));
}

pub fn chain_inverse(
    chain: &mut Chain<'_>,
    filter: Daubechies,
    levels: &[Level],
    bands: &[Block],
    (plane, minuend): (Block, Option<Block>),
) {
    let route = Route::new(chain, plane.dims(), levels);
    chain.then(&COPYING, bands.iter().zip(&route.bands).map(|(&from, &to)| Copying::new(from, to)));
    for &[whole, halves] in route.liftings.iter().rev() {
        chain.then(&LIFTING, [job(filter, Way::Inverse, [halves, whole])]);
    }
    chain.then(&COPYING, [Copying::new(route.plane, plane).taken_from(minuend)]);
}
