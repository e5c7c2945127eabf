//! Whitening on the GPU, in place.

use bytemuck::{Pod, Zeroable};

use super::{Whiten, Whitening};
use crate::gpu::Access::Write;
use crate::gpu::{Banks, Block, Chain, Jobs, Kernel, Pass, Recorder, Work, banked_shader};
use crate::transform::stage::GpuStage;

const BESIDE: Kernel = Kernel {
    entry_point: "whiten_beside",
    source: banked_shader!("transform/whiten"),
    buffers: &[Write, Write, Write],
};
const ABOVE: Kernel = Kernel { entry_point: "whiten_above", ..BESIDE };
const THREADS: usize = 256;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    band: Block,
    weight: i32,
    is_inverse: u32,
}

pub fn forward(recorder: &mut Recorder<'_>, banks: &Banks, bands: &[(Block, Whitening)]) {
    let [beside, above] = jobs(bands, false);
    recorder.dispatch(&BESIDE, &beside, &banks.and(&[]));
    recorder.dispatch(&ABOVE, &above, &banks.and(&[]));
}

pub fn inverse(recorder: &mut Recorder<'_>, banks: &Banks, bands: &[(Block, Whitening)]) {
    let [beside, above] = jobs(bands, true);
    recorder.dispatch(&ABOVE, &above, &banks.and(&[]));
    recorder.dispatch(&BESIDE, &beside, &banks.and(&[]));
}

fn jobs(bands: &[(Block, Whitening)], is_inverse: bool) -> [Jobs<Job>; 2] {
    let mut lists = [Jobs::default(), Jobs::default()];
    for &(band, weights) in bands {
        let [depth, height, width] = band.dims();
        let beside = Work::threads(depth * height.div_ceil(2) * (width / 2), THREADS);
        let above =
            Work::threads(depth * width, THREADS).chained(if is_inverse { height } else { 1 });
        for (jobs, (weight, work)) in
            lists.iter_mut().zip([(weights.beside, beside), (weights.above, above)])
        {
            if weight != 0 {
                jobs.push(work, Job { band, weight: weight.into(), is_inverse: is_inverse.into() });
            }
        }
    }
    lists
}

const WHITENING: Pass<(Block, Whitening)> = Pass { name: "whitening", record: forward };
const UNWHITENING: Pass<(Block, Whitening)> = Pass { name: "unwhitening", record: inverse };

impl GpuStage for Whiten<'_> {
    fn rewrites(&self, band: usize) -> bool {
        self.0.get(band).is_some_and(|&weights| weights != Whitening::NONE)
    }

    fn chain_forward(&self, chain: &mut Chain<'_>, _: &[Block], bands: &[Block]) {
        chain.then(&WHITENING, bands.iter().copied().zip(self.0.iter().copied()));
    }

    fn chain_inverse(&self, chain: &mut Chain<'_>, bands: &[Block], _: &[Block], _: Option<Block>) {
        chain.then(&UNWHITENING, bands.iter().copied().zip(self.0.iter().copied()));
    }
}
