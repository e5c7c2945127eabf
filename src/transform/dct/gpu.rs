//! The DCT on the GPU: a dispatch for each axis. The inverse first lists the blocks that have more than a mean, and
//! transforms only those.

use bytemuck::{Pod, Zeroable};

use super::{Axis, Dct};
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Banks, Block, Chain, Jobs, Kernel, Pass, Recorder, Space, Work, banked_shader};
use crate::transform::copy::{COPYING, Copying};
use crate::transform::quantize::gpu::{THINNING, through};
use crate::transform::stage::{GpuStage, Way};
use crate::transform::wavelet::Lifting;
use crate::volume::Dims;

const LINES: Kernel = Kernel {
    entry_point: "dct_lines",
    source: banked_shader!("transform/dct"),
    buffers: &[Write, Write, Write, Read, Write],
};
const LIST: Kernel = Kernel { entry_point: "dct_list_blocks", ..LINES };
const FINISH: Kernel = Kernel { entry_point: "dct_finish", ..LINES };

const THREADS: usize = 256;

/// As in wgsl/transform/dct.wgsl. Triples are along x, y and z.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    plane: Block,
    spectrum: Block,
    work: Block,
    minuend: Block,
    sides: [u32; 3],
    places: [u32; 3],
    matrices: [u32; 3],
    list: u32,
    axis: u32,
    is_inverse: u32,
    is_deep: u32,
    fraction_bits: u32,
    step: u32,
}

/// A job with its own part of the tables.
struct Task(Job, Vec<i32>);

fn record(recorder: &mut Recorder<'_>, banks: &Banks, tasks: &[Task], way: Way) {
    let (mut tables, mut listed) = (Vec::new(), 0);
    let (mut listing, mut finishing, mut axes) =
        (Jobs::default(), Jobs::default(), [(); 3].map(|()| Jobs::default()));
    let mut last: (&[i32], u32) = (&[], 0);
    for Task(job, own) in tasks {
        if last.0 != own {
            last = (own, tables.len() as u32);
            tables.extend_from_slice(own);
        }
        let [places, matrices] =
            [job.places, job.matrices].map(|own| own.map(|first| last.1 + first));
        let (job, sides) = (
            Job { places, matrices, list: listed as u32, ..*job },
            job.sides.map(|own| own as usize),
        );
        let blocks: usize = job
            .work
            .dims()
            .iter()
            .rev()
            .zip(sides)
            .map(|(length, side)| length.div_ceil(side))
            .product();
        for (axis, jobs) in (0..).zip(&mut axes).take(2 + job.is_deep as usize) {
            jobs.push(
                Work::threads(blocks * sides.iter().product::<usize>(), THREADS),
                Job { axis, ..job },
            );
        }
        if way == Way::Inverse {
            listing.push(Work::threads(job.work.words(), THREADS), job);
            finishing.push(Work::threads(job.work.pairs(), THREADS), job);
            listed += 1 + 2 * blocks;
        }
    }
    if way == Way::Forward {
        axes.reverse();
    }
    let (tables, lists) = (recorder.constants(&tables), recorder.zeros::<u32>(listed));
    let buffers = banks.and(&[&tables, lists.raw()]);
    recorder.dispatch(&LIST, &listing, &buffers);
    axes.iter().for_each(|jobs| recorder.dispatch(&LINES, jobs, &buffers));
    recorder.dispatch(&FINISH, &finishing, &buffers);
}

const FORWARD: Pass<Task> = Pass {
    name: "dct",
    record: |recorder, banks, tasks| record(recorder, banks, tasks, Way::Forward),
};
const INVERSE: Pass<Task> = Pass {
    name: "inverse dct",
    record: |recorder, banks, tasks| record(recorder, banks, tasks, Way::Inverse),
};

impl Dct {
    /// With where its bands lie in its spectrum.
    fn task(
        &self,
        space: &mut Space,
        way: Way,
        plane: Block,
        minuend: Option<Block>,
    ) -> (Task, Vec<Block>) {
        let ([spectrum, work], mut tables) =
            ([(); 2].map(|()| space.take(self.dims(), 32, false)), Vec::new());
        let add = |axis: &Axis| {
            let first = tables.len() as u32;
            tables.extend(axis.places.iter().map(|&own| own as i32));
            for matrix in if way == Way::Forward { axis.forward() } else { axis.inverse() } {
                tables.extend(matrix[..axis.side].iter().flat_map(|own| &own[..axis.side]));
            }
            first
        };
        let axes = [2, 1, 0].map(|axis| &self.axes[axis]);
        let places = axes.map(add);
        let job = Job {
            plane,
            spectrum,
            work,
            minuend: minuend.unwrap_or_default(),
            sides: axes.map(|own| own.side as u32),
            places,
            matrices: std::array::from_fn(|axis| places[axis] + axes[axis].len() as u32),
            is_inverse: (way == Way::Inverse).into(),
            is_deep: self.is_deep.into(),
            fraction_bits: self.fraction_bits,
            step: self.quantizer.step,
            ..Job::zeroed()
        };
        (Task(job, tables), self.places.iter().map(|place| spectrum.band(place)).collect())
    }
}

impl GpuStage for Dct {
    fn inputs(&self, _: &[Block], _: Dims, space: &mut Space, _: Way) -> Vec<Block> {
        vec![space.take(self.dims(), 32, false)]
    }

    fn chain_forward(&self, chain: &mut Chain<'_>, inputs: &[Block], outputs: &[Block]) {
        let ((coarse, details), lifting) =
            (outputs.split_at(self.coarse_bands()), Lifting(&self.coarse));
        let (task, bands) = self.task(chain.space(), Way::Forward, inputs[0], None);
        let means = lifting.inputs(coarse, self.places[0].dims, chain.space(), Way::Forward);
        chain.then(&FORWARD, [task]);
        let pairs = bands
            .into_iter()
            .zip(means.iter().chain(details).map(|&own| through(own, self.quantizer)));
        match self.is_thinned {
            true => chain.then(&THINNING, pairs.map(|(from, to)| [from, to])),
            false => chain.then(&COPYING, pairs.map(|(from, to)| Copying::new(from, to))),
        }
        lifting.chain_forward(chain, &means, coarse);
    }

    fn chain_inverse(
        &self,
        chain: &mut Chain<'_>,
        outputs: &[Block],
        inputs: &[Block],
        minuend: Option<Block>,
    ) {
        let ((coarse, details), lifting) =
            (outputs.split_at(self.coarse_bands()), Lifting(&self.coarse));
        let (task, bands) = self.task(chain.space(), Way::Inverse, inputs[0], minuend);
        let means = lifting.inputs(coarse, self.places[0].dims, chain.space(), Way::Inverse);
        lifting.chain_inverse(chain, coarse, &means, None);
        chain.then(
            &COPYING,
            means.iter().chain(details).zip(bands).map(|(&from, to)| Copying::new(from, to)),
        );
        chain.then(&INVERSE, [task]);
    }
}
