//! Corrections on the GPU. Decoders add them as they restore the samples.

use crate::gpu::{Block, Chain};
use crate::transform::Stages;
use crate::transform::quantize::Quantizer;

/// A plane of corrections as the amounts that it stands for.
pub fn amounts(corrections: Block, tolerance: u32) -> Block {
    let Quantizer { step, rounding } = Quantizer::within(tolerance);
    corrections.quantized(step, rounding)
}

/// As [`forward`](super::forward), through the `blocks` that the stages laid out.
pub fn chain_forward(
    chain: &mut Chain<'_>,
    stages: Stages<'_, i32>,
    blocks: &[Vec<Block>],
    corrections: Block,
    tolerance: u32,
) {
    let (lossy, exact) = stages.split_after_loss();
    let (plane, later) = (blocks[0][0], &blocks[lossy.0.len()..]);
    lossy.chain_forward(chain, blocks);
    lossy.chain_inverse(
        chain,
        later[0].clone(),
        plane.dims(),
        Some([plane, amounts(corrections, tolerance)]),
    );
    exact.chain_forward(chain, later);
}
