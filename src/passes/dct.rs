//! The block DCT with its quantizer.

use std::ops::Range;

use wgpu::CommandEncoder;

use super::{Decomposition, Passes, Wavelet};
use crate::gpu::Buffer;
use crate::transform::Way;
use crate::transform::dct::{Blocks, Dct};
use crate::transform::quantize::{LARGEST_STEP, Quantizer};
use crate::{Error, Result};

/// The plane, its spectrum, the blocks between two axes, and their means.
const COPIES: usize = 4;

/// The shape of a plane of words, the blocks that it is cut into, and their quantizer. A buffer may hold up to 4,096 such
/// planes in a row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BlockDct {
    octaves: Decomposition,
    blocks: Blocks,
    step: u32,
}

impl BlockDct {
    /// `shape` and `block` are depth, height and width. A block is square, with 4, 8, 16 or 32 words a side, and its depth
    /// is a power of two up to that. The last along an axis may be smaller.
    ///
    /// The inverse needs room for words of up to `largest` in size. That can be some thousands of steps, and 2^22 at most.
    pub fn new(
        shape: [usize; 3],
        block @ [depth, height, width]: [usize; 3],
        step: u32,
        largest: u32,
    ) -> Result<Self> {
        if height != width
            || ![4, 8, 16, 32].contains(&width)
            || !depth.is_power_of_two()
            || depth > width
        {
            return Err(Error::InvalidSetting(format!(
                "{block:?} is no block of a DCT, such as [1, 8, 8] or [16, 16, 16]"
            )));
        }
        let [levels, z_levels] = [width, depth].map(|side| side.ilog2() as usize);
        let blocks = Blocks::fitting(levels, z_levels, f64::from(largest) / f64::from(step));
        match blocks.filter(|_| (1..=LARGEST_STEP).contains(&step) && largest <= 1 << 22) {
            Some(blocks) => Ok(Self {
                octaves: Decomposition::new(Wavelet::Cdf53, shape, levels, z_levels)?,
                blocks,
                step,
            }),
            None => Err(Error::InvalidSetting(format!(
                "words of up to {largest} do not suit a step of {step} in blocks of {block:?}"
            ))),
        }
    }

    /// The z, y and x ranges of the blocks' means in a transformed plane, and then of their frequencies, from the lowest
    /// octave to the highest. Some may be empty.
    pub fn bands(&self) -> Vec<[Range<usize>; 3]> {
        self.octaves.bands()
    }
}

impl Passes {
    /// Turns each plane in `words` into its orthonormal coefficients, as the nearest multiples of the step. There can be a
    /// quarter of [`Passes::max_len`] words.
    pub fn dct_forward(
        &self,
        encoder: &mut CommandEncoder,
        dct: &BlockDct,
        words: &Buffer<i32>,
    ) -> Result<Buffer<i32>> {
        self.dct(encoder, dct, words, Way::Forward)
    }

    /// Undoes [`Passes::dct_forward`], up to the quantizer's error. It first compacts away the blocks that have only a mean.
    pub fn dct_inverse(
        &self,
        encoder: &mut CommandEncoder,
        dct: &BlockDct,
        words: &Buffer<i32>,
    ) -> Result<Buffer<i32>> {
        self.dct(encoder, dct, words, Way::Inverse)
    }

    fn dct(
        &self,
        encoder: &mut CommandEncoder,
        &BlockDct { ref octaves, blocks, step }: &BlockDct,
        words: &Buffer<i32>,
        way: Way,
    ) -> Result<Buffer<i32>> {
        let stage = Dct::new(
            octaves.shape,
            &octaves.levels,
            blocks,
            0,
            Quantizer { step, rounding: step / 2 },
            false,
        );
        self.split(encoder, (&stage, COPIES), octaves, words, way)
    }
}
