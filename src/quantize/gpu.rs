//! Quantization on the GPU.

use bytemuck::{Pod, Zeroable};

use super::Quantizer;
use crate::gpu::{Access, Buffer, Jobs, Kernel, Recorder, shader};
use crate::volume::Block;

const QUANTIZE: Kernel =
    Kernel { entry_point: "quantize", source: shader!("quantize"), buffers: &[Access::Write] };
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
