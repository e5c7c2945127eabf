//! Quantization on the GPU.

use bytemuck::{Pod, Zeroable};

use super::{Quantize, Quantizer};
use crate::gpu::{Access, Block, Buffer, Chain, Jobs, Kernel, Pass, Recorder, shader};
use crate::transform::stage::GpuStage;
use crate::volume::Subband;

const QUANTIZE: Kernel = Kernel {
    entry_point: "quantize",
    source: shader!("transform/quantize"),
    buffers: &[Access::Write],
};
const THIN: Kernel = Kernel { entry_point: "thin", ..QUANTIZE };
const THREADS: usize = 256;

/// The destination may be the source or the other block.
#[derive(Clone, Copy)]
pub struct Task {
    pub source: Block,
    pub destination: Block,
    /// Subtracted by [`forward`] and added by [`inverse`].
    pub other: Option<Block>,
    pub quantizer: Quantizer,
}

impl Task {
    pub fn copy(source: Block, destination: Block) -> Self {
        Self { source, destination, other: None, quantizer: Quantizer::within(0) }
    }
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    source: Block,
    destination: Block,
    other: Block,
    step: u32,
    rounding: u32,
    is_inverse: u32,
}

pub fn forward(recorder: &mut Recorder<'_>, words: &Buffer<i32>, tasks: &[Task]) {
    record(recorder, &QUANTIZE, words, tasks, false);
}

pub fn inverse(recorder: &mut Recorder<'_>, words: &Buffer<i32>, tasks: &[Task]) {
    record(recorder, &QUANTIZE, words, tasks, true);
}

/// Here the destination must not be the source.
pub fn thin(recorder: &mut Recorder<'_>, words: &Buffer<i32>, tasks: &[Task]) {
    record(recorder, &THIN, words, tasks, false);
}

fn record(
    recorder: &mut Recorder<'_>,
    kernel: &Kernel,
    words: &Buffer<i32>,
    tasks: &[Task],
    is_inverse: bool,
) {
    let mut jobs = Jobs::default();
    for &Task { source, destination, other, quantizer: Quantizer { step, rounding } } in tasks {
        let job = Job {
            source,
            destination,
            other: other.unwrap_or_default(),
            step,
            rounding,
            is_inverse: is_inverse.into(),
        };
        jobs.push(source.words().div_ceil(THREADS), job);
    }
    recorder.dispatch(kernel, &jobs, &[words.raw()]);
}

pub const QUANTIZING: Pass<Task> = Pass {
    name: "quantizing",
    record: |recorder, words, jobs| forward(recorder, words.buffer, jobs),
};
pub const DEQUANTIZING: Pass<Task> = Pass {
    name: "dequantizing",
    record: |recorder, words, jobs| inverse(recorder, words.buffer, jobs),
};
const THINNING: Pass<Task> =
    Pass { name: "thinning", record: |recorder, words, jobs| thin(recorder, words.buffer, jobs) };

impl Quantize {
    fn tasks(&self, bands: &[Subband], from: Block, to: Block) -> impl Iterator<Item = Task> {
        let task = move |(band, &quantizer): (&Subband, &Quantizer)| Task {
            source: from.band(band),
            destination: to.band(band),
            other: None,
            quantizer,
        };
        bands.iter().zip(&self.quantizers).map(task)
    }
}

impl GpuStage for Quantize {
    fn chain_forward(&self, chain: &mut Chain<'_>, bands: &[Subband], input: Block) {
        let mut source = input;
        if self.is_thinned {
            source = input.moved(chain.spacing());
            chain.then(&THINNING, self.tasks(bands, input, source));
        }
        chain.then(&QUANTIZING, self.tasks(bands, source, input));
    }

    fn chain_inverse(&self, chain: &mut Chain<'_>, bands: &[Subband], output: Block, input: Block) {
        chain.then(&DEQUANTIZING, self.tasks(bands, output, input));
    }
}
