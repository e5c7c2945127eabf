//! One step of a transform, as the CPU and the GPU take it.

#[cfg(feature = "gpu")]
use crate::gpu::{Block, Chain, Space};
use crate::simd::Isa;
#[cfg(feature = "gpu")]
use crate::volume::Dims;
use crate::volume::{Grid, GridPool, Word};

/// It takes bands and gives bands. A plane that is not yet split is a single one.
pub trait Stage<W>: GpuStage + Forward<W> {
    fn forward(&self, isa: Isa, bands: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>>
    where
        Self: Sized;

    fn inverse(&self, isa: Isa, bands: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>>;

    fn is_lossy(&self) -> bool {
        false
    }
}

/// Reaches [`Stage::forward`] in a list of stages. The web package only decodes, and would otherwise carry all of it.
pub trait Forward<W> {
    fn encode(&self, isa: Isa, bands: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>>;
}

impl<W, S: Stage<W>> Forward<W> for S {
    fn encode(&self, isa: Isa, bands: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        if cfg!(all(feature = "unstable-web", target_family = "wasm")) {
            unreachable!("the web package has no encoder");
        }
        self.forward(isa, bands, pool)
    }
}

/// On the GPU, blocks are found from the coder's end: each stage says where its inputs lie.
#[cfg(feature = "gpu")]
pub trait GpuStage {
    /// In place, unless it says otherwise. `whole` is the size of the plane.
    fn inputs(&self, outputs: &[Block], _whole: Dims, _space: &mut Space, _way: Way) -> Vec<Block> {
        outputs.to_vec()
    }

    /// Whether its inverse puts other words, which may be larger, in the place of this output.
    fn rewrites(&self, _band: usize) -> bool {
        false
    }

    fn chain_forward(&self, chain: &mut Chain<'_>, inputs: &[Block], outputs: &[Block]);

    /// Only the first stage of a lossy transform is given a `minuend`. It then writes that less its
    /// result.
    fn chain_inverse(
        &self,
        chain: &mut Chain<'_>,
        outputs: &[Block],
        inputs: &[Block],
        minuend: Option<Block>,
    );
}

#[cfg(feature = "gpu")]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    Forward,
    Inverse,
}

#[cfg(not(feature = "gpu"))]
pub trait GpuStage {}

#[cfg(not(feature = "gpu"))]
impl<T> GpuStage for T {}

/// Stages in the order of encoding.
pub struct Stages<'a, W>(pub Vec<Box<dyn Stage<W> + 'a>>);

impl<W: Word> Stages<'_, W> {
    pub fn forward(&self, isa: Isa, bands: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        self.0.iter().fold(bands, |bands, stage| stage.encode(isa, bands, pool))
    }

    /// The plane, if these are the first stages of a transform.
    pub fn inverse(&self, isa: Isa, bands: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Grid<W> {
        self.0.iter().rfold(bands, |bands, stage| stage.inverse(isa, bands, pool)).remove(0)
    }

    /// What the first stage has made of the plane, as the frames of a film.
    pub fn inverse_but_first(
        &self,
        isa: Isa,
        bands: Vec<Grid<W>>,
        pool: &mut GridPool<W>,
    ) -> Vec<Grid<W>> {
        self.0[1..].iter().rfold(bands, |bands, stage| stage.inverse(isa, bands, pool))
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
    pub fn rewrites(&self, band: usize) -> bool {
        self.0.iter().any(|stage| stage.rewrites(band))
    }

    /// The inputs of each stage, and last `bands`. The first is the plane.
    pub fn lay_out(
        &self,
        bands: Vec<Block>,
        whole: Dims,
        space: &mut Space,
        way: Way,
    ) -> Vec<Vec<Block>> {
        let mut blocks = vec![bands];
        for stage in self.0.iter().rev() {
            blocks.insert(0, stage.inputs(&blocks[0], whole, space, way));
        }
        blocks
    }

    pub fn chain_forward(&self, chain: &mut Chain<'_>, blocks: &[Vec<Block>]) {
        for (stage, sides) in self.0.iter().zip(blocks.windows(2)) {
            stage.chain_forward(chain, &sides[0], &sides[1]);
        }
    }

    /// Returns the plane. With a `shortfall`, it instead writes the first of those two blocks, less the
    /// plane, to the second.
    pub fn chain_inverse(
        &self,
        chain: &mut Chain<'_>,
        mut outputs: Vec<Block>,
        whole: Dims,
        shortfall: Option<[Block; 2]>,
    ) -> Block {
        for (index, stage) in self.0.iter().enumerate().rev() {
            let (inputs, minuend) = match shortfall {
                Some([original, missed]) if index == 0 => (vec![missed], Some(original)),
                _ => (stage.inputs(&outputs, whole, chain.space(), Way::Inverse), None),
            };
            stage.chain_inverse(chain, &outputs, &inputs, minuend);
            outputs = inputs;
        }
        outputs[0]
    }
}
