//! Motion compensation on the GPU, with a thread to each word.

use bytemuck::{Pod, Zeroable};

use crate::gpu::Access::{Read, Write};
use crate::gpu::{Banks, Block, Jobs, Kernel, Pass, Recorder, Work, banked_shader};
use crate::transform::motion::{Blocks, Motion, Shift};

const COMPENSATE: Kernel = Kernel {
    entry_point: "compensate",
    source: banked_shader!(
        "shared/triples",
        "transform/motion/interpolate",
        "transform/motion/compensate"
    ),
    buffers: &[Write, Write, Write, Read],
};

const THREADS: usize = 256;

/// `Job` of wgsl/transform/motion/compensate.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    frame: Block,
    sources: [Block; 2],
    first_shifts: [u32; 2],
    source_count: u32,
    side_bits: [u32; 3],
    has_weights: u32,
    subtracts: u32,
}

/// A frame without pairs or a step, and one or two that are added to it or taken from it.
pub struct Compensation {
    pub frame: Block,
    /// Their blocks are alike.
    pub sources: Vec<(Block, Motion)>,
    pub subtracts: bool,
}

pub const COMPENSATING: Pass<Compensation> = Pass { name: "compensating", record };

fn job(frame: Block, blocks: &Blocks) -> Job {
    Job { frame, side_bits: blocks.side.map(usize::ilog2), ..Job::zeroed() }
}

fn record(recorder: &mut Recorder<'_>, banks: &Banks, all: &[Compensation]) {
    let (mut jobs, mut shifts) = (Jobs::default(), Vec::new());
    for Compensation { frame, sources, subtracts } in all {
        let mut job = job(*frame, &sources[0].1.blocks);
        (job.source_count, job.has_weights, job.subtracts) =
            (sources.len() as u32, 1, (*subtracts).into());
        for (index, (source, motion)) in sources.iter().enumerate() {
            (job.sources[index], job.first_shifts[index]) = (*source, shifts.len() as u32);
            shifts.extend(
                motion.shifts.iter().map(|&Shift { vector: [z, y, x], weight }| [x, y, z, weight]),
            );
        }
        jobs.push(Work::threads(frame.words(), THREADS), job);
    }
    recorder.dispatch(&COMPENSATE, &jobs, &banks.and(&[&recorder.constants(&shifts)]));
}

/// Adds `source` to `frame` at its full weight, by the matches of a search.
pub fn add_matched(
    recorder: &mut Recorder<'_>,
    banks: &Banks,
    [frame, source]: [Block; 2],
    blocks: &Blocks,
    matches: &wgpu::Buffer,
) {
    let (mut jobs, job) =
        (Jobs::default(), Job { sources: [source; 2], source_count: 1, ..job(frame, blocks) });
    jobs.push(Work::threads(frame.words(), THREADS), job);
    recorder.dispatch(&COMPENSATE, &jobs, &banks.and(&[matches]));
}
