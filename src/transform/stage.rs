//! One step of a transform, as the CPU and the GPU take it.

#[cfg(feature = "gpu")]
use crate::gpu::{Block, Chain};
use crate::simd::Isa;
#[cfg(feature = "gpu")]
use crate::volume::Subband;
use crate::volume::{Grid, GridPool, Word};

/// It takes bands and gives bands. A plane that is not yet split is a single one.
pub trait Stage<W>: GpuStage {
    fn forward(&self, isa: Isa, bands: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>>;

    fn inverse(&self, isa: Isa, bands: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>>;

    fn is_lossy(&self) -> bool {
        false
    }
}

/// On the GPU all bands of a plane lie in one block. `bands` are those that the coder is given.
#[cfg(feature = "gpu")]
pub trait GpuStage {
    /// Where the result lies: in place, or in the scratch that follows `spacing` words on.
    fn output(&self, input: Block, _spacing: usize) -> Block {
        input
    }

    fn chain_forward(&self, chain: &mut Chain<'_>, bands: &[Subband], input: Block);

    /// From `output` back to `input`. A lossy stage must take any two blocks, and keep `output`.
    fn chain_inverse(&self, chain: &mut Chain<'_>, bands: &[Subband], output: Block, input: Block);
}

#[cfg(not(feature = "gpu"))]
pub trait GpuStage {}

#[cfg(not(feature = "gpu"))]
impl<T> GpuStage for T {}

/// Stages in the order of encoding.
pub struct Stages<'a, W>(pub Vec<Box<dyn Stage<W> + 'a>>);

impl<W: Word> Stages<'_, W> {
    pub fn forward(&self, isa: Isa, bands: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        self.0.iter().fold(bands, |bands, stage| stage.forward(isa, bands, pool))
    }

    /// The plane, if these are the first stages of a transform.
    pub fn inverse(&self, isa: Isa, bands: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Grid<W> {
        self.0.iter().rfold(bands, |bands, stage| stage.inverse(isa, bands, pool)).remove(0)
    }

    /// Those up to the last that loses anything, and the rest.
    pub fn split_after_loss(mut self) -> (Self, Self) {
        let lossy = self.0.iter().rposition(|stage| stage.is_lossy()).map_or(0, |last| last + 1);
        let exact = Self(self.0.split_off(lossy));
        (self, exact)
    }
}

#[cfg(feature = "gpu")]
impl Stages<'_, i32> {
    /// Where the result of all of them lies.
    pub fn output(&self, input: Block, spacing: usize) -> Block {
        self.0.iter().fold(input, |block, stage| stage.output(block, spacing))
    }

    /// Returns the [`output`](Self::output).
    pub fn chain_forward(&self, chain: &mut Chain<'_>, bands: &[Subband], input: Block) -> Block {
        self.0.iter().fold(input, |block, stage| {
            stage.chain_forward(chain, bands, block);
            stage.output(block, chain.spacing())
        })
    }

    /// From `output` back to `input`. If the last stage is lossy, `output` may lie anywhere.
    pub fn chain_inverse(
        &self,
        chain: &mut Chain<'_>,
        bands: &[Subband],
        mut output: Block,
        input: Block,
    ) {
        for (index, stage) in self.0.iter().enumerate().rev() {
            let earlier = self.0[..index].iter();
            let own = earlier.fold(input, |block, stage| stage.output(block, chain.spacing()));
            stage.chain_inverse(chain, bands, output, own);
            output = own;
        }
    }
}
