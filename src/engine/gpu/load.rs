//! The samples of some bricks, in one device buffer.

use crate::SampleType;
use crate::gpu::{Buffer, Gpu};
use crate::transform::layers::gpu::Packed;
use crate::volume::Brick;

/// The rest of the memory is for the batches that code a load.
const MEMORY_SHARE: u64 = 8;

pub struct Load {
    pub samples: Buffer<u32>,
    /// For each brick.
    pub places: Vec<Packed>,
}

impl Load {
    /// Room for them, with arbitrary contents.
    pub fn new(gpu: &Gpu, bricks: &[Brick], sample_type: SampleType) -> Self {
        let mut end = 0;
        let places = Vec::from_iter(bricks.iter().map(|brick| {
            let first_byte = end;
            end += padded_bytes(brick, sample_type);
            Packed { sample_type, first_byte, count: brick.samples() }
        }));
        Self { samples: gpu.buffer(end / 4), places }
    }

    /// Cuts bricks into the fewest equal runs whose loads fit a binding and their share of `memory`.
    pub fn runs<'a>(
        gpu: &Gpu,
        memory: u64,
        bricks: &'a [Brick],
        sample_type: SampleType,
    ) -> impl Iterator<Item = &'a [Brick]> + use<'a> {
        let room = (4 * gpu.binding_items() as u64).min(memory / MEMORY_SHARE) as usize;
        let largest =
            bricks.iter().map(|brick| padded_bytes(brick, sample_type)).max().unwrap_or(1);
        let runs = bricks.len().div_ceil((room / largest).max(1));
        bricks.chunks(bricks.len().div_ceil(runs.max(1)).max(1))
    }

    /// What is left of `memory` beside the load, its staging buffers and a pool's rounding.
    pub fn leaves(&self, memory: u64) -> u64 {
        memory.saturating_sub(self.samples.bytes() * 5 / 2)
    }
}

fn padded_bytes(brick: &Brick, sample_type: SampleType) -> usize {
    (brick.samples() * sample_type.size()).next_multiple_of(4)
}
