//! Copies blocks on the GPU. One with a step quantizes what is written to it, and restores what is read.

use bytemuck::{Pod, Zeroable};

use crate::gpu::Access::Write;
use crate::gpu::{Banks, Block, Jobs, Kernel, Pass, Recorder, Work, banked_shader};

const COPY: Kernel = Kernel {
    entry_point: "copy_block",
    source: banked_shader!("transform/copy"),
    buffers: &[Write, Write, Write],
};
const THREADS: usize = 256;

pub const COPYING: Pass<Copying> = Pass { name: "copying", record };

/// The two blocks may lie in the same place.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Copying {
    source: Block,
    destination: Block,
    minuend: Block,
}

impl Copying {
    pub fn new(source: Block, destination: Block) -> Self {
        Self { source, destination, minuend: Block::default() }
    }

    /// With a `minuend`, it writes that less the source.
    pub fn taken_from(self, minuend: Option<Block>) -> Self {
        Self { minuend: minuend.unwrap_or_default(), ..self }
    }
}

pub fn record(recorder: &mut Recorder<'_>, banks: &Banks, copies: &[Copying]) {
    let mut jobs = Jobs::default();
    copies.iter().for_each(|&job| jobs.push(Work::threads(job.source.pairs(), THREADS), job));
    recorder.dispatch(&COPY, &jobs, &banks.and(&[]));
}
