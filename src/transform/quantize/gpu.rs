//! Quantization on the GPU. A block with a step does it for whatever pass writes or reads it.

use super::{Quantize, Quantizer};
use crate::gpu::Access::Write;
use crate::gpu::{Banks, Block, Chain, Jobs, Kernel, Pass, Recorder, Space, Work, banked_shader};
use crate::transform::stage::{GpuStage, Way};
use crate::volume::Dims;

const COPY: Kernel = Kernel {
    entry_point: "quantize",
    source: banked_shader!("transform/quantize"),
    buffers: &[Write, Write, Write],
};
const THIN: Kernel = Kernel { entry_point: "thin", ..COPY };

const THREADS: usize = 256;

pub fn through(block: Block, Quantizer { step, rounding }: Quantizer) -> Block {
    block.quantized(step, rounding)
}

/// From each first block to the second, which may lie in the same place.
pub fn copy(recorder: &mut Recorder<'_>, banks: &Banks, blocks: &[[Block; 2]]) {
    record(recorder, &COPY, banks, blocks);
}

/// As [`copy`] without the strays. Here the two must lie apart.
pub fn thin(recorder: &mut Recorder<'_>, banks: &Banks, blocks: &[[Block; 2]]) {
    record(recorder, &THIN, banks, blocks);
}

fn record(recorder: &mut Recorder<'_>, kernel: &Kernel, banks: &Banks, blocks: &[[Block; 2]]) {
    let mut jobs = Jobs::default();
    blocks.iter().for_each(|&job| jobs.push(Work::threads(job[0].pairs(), THREADS), job));
    recorder.dispatch(kernel, &jobs, &banks.and(&[]));
}

const THINNING: Pass<[Block; 2]> = Pass { name: "thinning", record: thin };

impl Quantize {
    fn quantized(&self, bands: &[Block]) -> impl Iterator<Item = Block> {
        bands.iter().zip(&self.quantizers).map(|(&band, &quantizer)| through(band, quantizer))
    }
}

impl GpuStage for Quantize {
    fn inputs(&self, outputs: &[Block], _: Dims, space: &mut Space, way: Way) -> Vec<Block> {
        if self.is_thinned && way == Way::Forward {
            return outputs
                .iter()
                .map(|band| space.take_tight(band.dims(), band.word_bits()))
                .collect();
        }
        self.quantized(outputs).collect()
    }

    fn chain_forward(&self, chain: &mut Chain<'_>, inputs: &[Block], outputs: &[Block]) {
        if self.is_thinned {
            chain.then(
                &THINNING,
                inputs.iter().zip(self.quantized(outputs)).map(|(&from, to)| [from, to]),
            );
        }
    }

    fn chain_inverse(&self, _: &mut Chain<'_>, _: &[Block], _: &[Block], _: Option<Block>) {}
}
