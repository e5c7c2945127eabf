//! The stages of a film on the GPU. All frames share their dispatches.

use bytemuck::{Pod, Zeroable};

use super::TERMS;
use super::each::Each;
use super::frames::Frames;
use super::lifting::{Step, Steps};
use super::stacking::Stack;
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Banks, Block, Chain, Jobs, Kernel, Pass, Recorder, Space, Work, banked_shader};
use crate::transform::copy::{COPYING, Copying};
use crate::transform::motion::compensate::gpu::{COMPENSATING, Compensation};
use crate::transform::stage::{GpuStage, Way};
use crate::volume::Dims;

const STACK: Kernel = Kernel {
    entry_point: "stack_frames",
    source: banked_shader!("transform/residual", "transform/film"),
    buffers: &[Write, Write, Write, Read],
};
const UNSTACK: Kernel = Kernel { entry_point: "unstack_frames", ..STACK };

const THREADS: usize = 256;

/// `Job` of wgsl/transform/film.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    first_block: u32,
    blocks: u32,
    is_tall: u32,
    weights: [i32; TERMS],
}

/// A job with its blocks, and the number of its threads.
struct Task(Job, Vec<Block>, usize);

fn record(recorder: &mut Recorder<'_>, kernel: &Kernel, banks: &Banks, tasks: &[Task]) {
    let (mut jobs, mut blocks) = (Jobs::default(), Vec::<Block>::new());
    for Task(job, own, threads) in tasks {
        let work = Work::threads(*threads, THREADS).chained(own.len() - 1);
        jobs.push(work, Job { first_block: blocks.len() as u32, blocks: own.len() as u32, ..*job });
        blocks.extend(own);
    }
    recorder.dispatch(kernel, &jobs, &banks.and(&[&recorder.constants(&blocks)]));
}

const STACKING: Pass<Task> = Pass {
    name: "stacking",
    record: |recorder, banks, tasks| record(recorder, &STACK, banks, tasks),
};
const UNSTACKING: Pass<Task> = Pass {
    name: "unstacking",
    record: |recorder, banks, tasks| record(recorder, &UNSTACK, banks, tasks),
};

impl GpuStage for Frames {
    fn inputs(&self, outputs: &[Block], whole: Dims, space: &mut Space, _: Way) -> Vec<Block> {
        vec![space.take_tight(whole, outputs[0].word_bits())]
    }

    fn chain_forward(&self, chain: &mut Chain<'_>, inputs: &[Block], outputs: &[Block]) {
        chain.then(
            &COPYING,
            inputs[0].parts(self.0).zip(outputs).map(|(from, &to)| Copying::new(from, to)),
        );
    }

    fn chain_inverse(
        &self,
        chain: &mut Chain<'_>,
        outputs: &[Block],
        inputs: &[Block],
        minuend: Option<Block>,
    ) {
        let mut minuends = minuend.into_iter().flat_map(|own| own.parts(self.0));
        let back = |(&from, to)| Copying::new(from, to).taken_from(minuends.next());
        chain.then(&COPYING, outputs.iter().zip(inputs[0].parts(self.0)).map(back));
    }
}

fn chain_step(chain: &mut Chain<'_>, step: &Step, frames: &[Block], is_inverse: bool) {
    let compensation = |(frame, sources): &(usize, Vec<(usize, _)>)| Compensation {
        frame: frames[*frame],
        sources: sources
            .iter()
            .map(|(source, motion)| (frames[*source], Clone::clone(motion)))
            .collect(),
        subtracts: step.subtracts != is_inverse,
    };
    chain.then(&COMPENSATING, step.changes.iter().map(compensation));
}

impl GpuStage for Steps {
    /// Where all levels of the wavelet are left out, a frame is still its quantized band.
    fn inputs(&self, outputs: &[Block], _: Dims, space: &mut Space, _: Way) -> Vec<Block> {
        let plain =
            |&own: &Block| if own.is_plain() { own } else { space.take(own.dims(), 32, false) };
        outputs.iter().map(plain).collect()
    }

    fn chain_forward(&self, chain: &mut Chain<'_>, frames: &[Block], _: &[Block]) {
        self.0.iter().for_each(|step| chain_step(chain, step, frames, false));
    }

    fn chain_inverse(
        &self,
        chain: &mut Chain<'_>,
        outputs: &[Block],
        frames: &[Block],
        _: Option<Block>,
    ) {
        if outputs != frames {
            let moved = outputs.iter().zip(frames).filter(|(from, to)| from != to);
            chain.then(&COPYING, moved.map(|(&from, &to)| Copying::new(from, to)));
        }
        self.0.iter().rev().for_each(|step| chain_step(chain, step, frames, true));
    }
}

impl<W> Each<'_, W> {
    fn own<'a>(&self, blocks: &'a [Block], frame: usize) -> &'a [Block] {
        let count = blocks.len() / self.0.len();
        &blocks[frame * count..][..count]
    }
}

impl<W> GpuStage for Each<'_, W> {
    fn inputs(&self, outputs: &[Block], _: Dims, space: &mut Space, way: Way) -> Vec<Block> {
        let inputs =
            |frame: usize| self.0[frame].inputs(self.own(outputs, frame), self.1, space, way);
        (0..self.0.len()).flat_map(inputs).collect()
    }

    fn chain_forward(&self, chain: &mut Chain<'_>, inputs: &[Block], outputs: &[Block]) {
        chain.side_by_side(self.0.len(), &mut |chain, frame| {
            self.0[frame].chain_forward(chain, self.own(inputs, frame), self.own(outputs, frame));
        });
    }

    fn chain_inverse(
        &self,
        chain: &mut Chain<'_>,
        outputs: &[Block],
        inputs: &[Block],
        _: Option<Block>,
    ) {
        chain.side_by_side(self.0.len(), &mut |chain, frame| {
            self.0[frame].chain_inverse(
                chain,
                self.own(outputs, frame),
                self.own(inputs, frame),
                None,
            );
        });
    }
}

impl Stack<'_> {
    fn tasks(&self, own: &[Block], stacked: &[Block], way: Way) -> Vec<Task> {
        let task = |(band, &stacked): (usize, &Block)| {
            let weight =
                |term| self.stacking.trend(band).get(term).map_or(0, |&own| i32::from(own));
            let job = Job {
                is_tall: self.stacking.is_tall.into(),
                weights: std::array::from_fn(weight),
                ..Job::zeroed()
            };
            let frames = self.order.iter().map(|frame| own[frame * self.places.len() + band]);
            let threads = if way == Way::Forward { stacked.pairs() } else { own[band].pairs() };
            Task(job, [stacked].into_iter().chain(frames).collect(), threads)
        };
        stacked.iter().enumerate().map(task).collect()
    }
}

impl GpuStage for Stack<'_> {
    fn inputs(&self, outputs: &[Block], _: Dims, space: &mut Space, _: Way) -> Vec<Block> {
        let places = self.order.iter().flat_map(|_| &self.places);
        places.map(|place| space.take_tight(place.dims, outputs[0].word_bits())).collect()
    }

    fn chain_forward(&self, chain: &mut Chain<'_>, inputs: &[Block], outputs: &[Block]) {
        chain.then(&STACKING, self.tasks(inputs, outputs, Way::Forward));
    }

    fn chain_inverse(
        &self,
        chain: &mut Chain<'_>,
        outputs: &[Block],
        inputs: &[Block],
        _: Option<Block>,
    ) {
        chain.then(&UNSTACKING, self.tasks(inputs, outputs, Way::Inverse));
    }
}
