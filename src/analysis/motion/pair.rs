//! The field between two frames, on either kind of device.

use super::series::contrast;
#[cfg(feature = "gpu")]
use crate::Result;
#[cfg(feature = "gpu")]
use crate::passes::Passes;
use crate::simd::Isa;
use crate::transform::motion::search::{self, BlockSearch};
use crate::transform::motion::warp::DENSE_BITS;
use crate::transform::motion::{Blocks, QUARTER_BITS, flow};
use crate::volume::{Grid, positions};

#[derive(Clone, Copy)]
pub enum Task {
    Blocks(BlockSearch),
    /// With its range.
    Flow(usize),
}

/// A vector's dx, dy and dz.
pub type Parts = [f32; 3];

fn in_samples(parts: [i32; 3], bits: u32) -> Parts {
    parts.map(|part| part as f32 / (1 << bits) as f32)
}

fn spread(blocks: Blocks, vectors: &[[i32; 3]], out: &mut [Parts]) {
    let [depth, height, width] = blocks.frame;
    for ([z, y, _], row) in positions([depth, height, 1]).zip(out.chunks_mut(width)) {
        let first = blocks.index([z / blocks.side[0], y / blocks.side[1], 0], [0; 3]);
        row.chunks_mut(blocks.side[2])
            .zip(&vectors[first..])
            .for_each(|(out, &own)| out.fill(in_samples(own, QUARTER_BITS)));
    }
}

impl Task {
    pub fn on_cpu(self, isa: Isa, frames: [&Grid<i32>; 2], out: &mut [Parts]) {
        match self {
            Self::Blocks(own) => {
                let found = own.run(&mut search::Host(isa), frames);
                spread(
                    found.blocks,
                    &Vec::from_iter(found.vectors.iter().map(|&[z, y, x]| [x, y, z])),
                    out,
                );
            }
            Self::Flow(range) => {
                let [z, y, x] = flow::flow(
                    &mut flow::Host(isa),
                    frames,
                    frames[0].dims(),
                    contrast(frames[0]),
                    range,
                );
                for (((out, z), y), x) in
                    out.chunks_mut(x.dims()[2]).zip(z.rows()).zip(y.rows()).zip(x.rows())
                {
                    for (((out, &z), &y), &x) in out.iter_mut().zip(z).zip(y).zip(x) {
                        *out = in_samples([x, y, z], DENSE_BITS);
                    }
                }
            }
        }
    }

    #[cfg(feature = "gpu")]
    pub fn on_gpu(
        self,
        gpu: &crate::gpu::Gpu,
        frames: [&Grid<i32>; 2],
        out: &mut [Parts],
    ) -> Result<()> {
        let (passes, encoder) = (
            Passes::from(gpu.clone()),
            &mut gpu.device().create_command_encoder(&Default::default()),
        );
        let [own, other] =
            frames.map(|frame| passes.upload(&Vec::from_iter(frame.rows().flatten().copied())));
        match self {
            Self::Blocks(search) => {
                let found = passes.match_blocks(encoder, &search, &own?, &other?)?;
                let items = passes.read(encoder, found.items())?;
                spread(
                    search.blocks,
                    &Vec::from_iter(items.as_chunks().0.iter().map(|&[x, y, z, _]| [x, y, z])),
                    out,
                );
            }
            Self::Flow(range) => {
                let field = passes.optical_flow(
                    encoder,
                    frames[0].dims(),
                    &own?,
                    &other?,
                    contrast(frames[0]),
                    range,
                )?;
                let items = passes.read(encoder, &field)?;
                out.iter_mut()
                    .zip(items.as_chunks().0)
                    .for_each(|(out, &own)| *out = in_samples(own, DENSE_BITS));
            }
        }
        Ok(())
    }
}
