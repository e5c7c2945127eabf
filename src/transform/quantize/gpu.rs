//! Quantization on the GPU. A block with a step does it for whatever pass writes or reads it.

use super::{Quantize, Quantizer};
use crate::gpu::Access::Write;
use crate::gpu::{Banks, Block, Chain, Jobs, Kernel, Pass, Recorder, Space, Work, banked_shader};
use crate::transform::stage::{GpuStage, Way};
use crate::volume::Dims;

const THIN: Kernel = Kernel {
    entry_point: "thin",
    source: banked_shader!("transform/quantize"),
    buffers: &[Write, Write, Write],
};

const THREADS: usize = 256;

pub fn through(block: Block, Quantizer { step, rounding }: Quantizer) -> Block {
    block.quantized(step, rounding)
}

/// From each first block to the second, without the strays. The two must lie apart.
pub fn thin(recorder: &mut Recorder<'_>, banks: &Banks, blocks: &[[Block; 2]]) {
    let mut jobs = Jobs::default();
    blocks.iter().for_each(|&job| jobs.push(Work::threads(job[0].pairs(), THREADS), job));
    recorder.dispatch(&THIN, &jobs, &banks.and(&[]));
}

pub const THINNING: Pass<[Block; 2]> = Pass { name: "thinning", record: thin };

impl Quantize {
    fn quantized(&self, bands: &[Block]) -> impl Iterator<Item = Block> {
        let quantized = |(index, &band): (usize, &Block)| {
            self.quantizers.get(index).map_or(band, |&own| through(band, own))
        };
        bands.iter().enumerate().map(quantized)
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
