//! Corrections on the GPU, through the passes of quantization.

use crate::gpu::{Block, Chain};
use crate::transform::Stages;
use crate::transform::quantize::Quantizer;
use crate::transform::quantize::gpu::{DEQUANTIZING, QUANTIZING, Task};
use crate::volume::Subband;

/// As [`forward`](super::forward). Returns where the bands lie.
pub fn chain_forward(
    chain: &mut Chain<'_>,
    stages: Stages<'_, i32>,
    bands: &[Subband],
    [plane, corrections]: [Block; 2],
    tolerance: u32,
) -> Block {
    let (lossy, exact) = stages.split_after_loss();
    // The original waits in the place of its corrections while the plane needs its scratch.
    let original = plane.moved(chain.spacing());
    chain.then(&DEQUANTIZING, [Task::copy(plane, corrections)]);
    let coded = lossy.chain_forward(chain, bands, plane);
    debug_assert_eq!(coded, plane, "lossy stages must end in place");
    chain.then(&DEQUANTIZING, [Task::copy(corrections, original)]);
    lossy.chain_inverse(chain, bands, coded, corrections);
    chain.then(
        &QUANTIZING,
        [Task {
            source: original,
            destination: corrections,
            other: Some(corrections),
            quantizer: Quantizer::within(tolerance),
        }],
    );
    exact.chain_forward(chain, bands, coded)
}

pub fn chain_apply(chain: &mut Chain<'_>, [plane, corrections]: [Block; 2], tolerance: u32) {
    let (other, quantizer) = (Some(plane), Quantizer::within(tolerance));
    chain.then(&DEQUANTIZING, [Task { source: corrections, destination: plane, other, quantizer }]);
}
