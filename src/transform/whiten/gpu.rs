//! Whitening on the GPU, in place.

use bytemuck::{Pod, Zeroable};

use super::{Whiten, Whitening};
use crate::gpu::{Access, Block, Buffer, Chain, Jobs, Kernel, Pass, Recorder, shader};
use crate::transform::stage::GpuStage;
use crate::volume::Subband;

const BESIDE: Kernel = Kernel {
    entry_point: "whiten_beside",
    source: shader!("transform/whiten"),
    buffers: &[Access::Write],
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

pub fn forward(recorder: &mut Recorder<'_>, words: &Buffer<i32>, bands: &[(Block, Whitening)]) {
    let [beside, above] = jobs(bands, false);
    recorder.dispatch(&BESIDE, &beside, &[words.raw()]);
    recorder.dispatch(&ABOVE, &above, &[words.raw()]);
}

pub fn inverse(recorder: &mut Recorder<'_>, words: &Buffer<i32>, bands: &[(Block, Whitening)]) {
    let [beside, above] = jobs(bands, true);
    recorder.dispatch(&ABOVE, &above, &[words.raw()]);
    recorder.dispatch(&BESIDE, &beside, &[words.raw()]);
}

fn jobs(bands: &[(Block, Whitening)], is_inverse: bool) -> [Jobs<Job>; 2] {
    let mut lists = [Jobs::default(), Jobs::default()];
    for &(band, weights) in bands {
        let [depth, height, width] = band.dims();
        let steps =
            [(weights.beside, depth * height * (width / 2)), (weights.above, depth * width)];
        for (jobs, (weight, threads)) in lists.iter_mut().zip(steps) {
            if weight != 0 {
                jobs.push(
                    threads.div_ceil(THREADS),
                    Job { band, weight: weight.into(), is_inverse: is_inverse.into() },
                );
            }
        }
    }
    lists
}

const WHITENING: Pass<(Block, Whitening)> = Pass {
    name: "whitening",
    record: |recorder, words, jobs| forward(recorder, words.buffer, jobs),
};
const UNWHITENING: Pass<(Block, Whitening)> = Pass {
    name: "unwhitening",
    record: |recorder, words, jobs| inverse(recorder, words.buffer, jobs),
};

impl GpuStage for Whiten<'_> {
    fn chain_forward(&self, chain: &mut Chain<'_>, bands: &[Subband], input: Block) {
        chain.then(
            &WHITENING,
            bands.iter().map(|band| input.band(band)).zip(self.0.iter().copied()),
        );
    }

    fn chain_inverse(&self, chain: &mut Chain<'_>, bands: &[Subband], _: Block, input: Block) {
        chain.then(
            &UNWHITENING,
            bands.iter().map(|band| input.band(band)).zip(self.0.iter().copied()),
        );
    }
}
