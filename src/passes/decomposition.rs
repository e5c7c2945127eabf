//! Describes a wavelet transform to the passes that work on its subbands.

use std::ops::Range;

use crate::gpu::Block;
use crate::transform::wavelet::levels::uniform;
use crate::transform::wavelet::{Daubechies, Filter, Level, subbands};
use crate::volume::Subband;
use crate::{Error, Result};

const MOST_LEVELS: usize = 16;
/// Every band of every plane is a job, and the list of jobs must fit a buffer.
const MOST_PLANES: usize = 4096;

/// A lifting wavelet in integers. Each inverts exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wavelet {
    /// JPEG 2000's reversible 5/3.
    Cdf53,
    /// CDF 9/7 in fixed point. Each step rounds to a whole word, so give small samples a few
    /// fractional bits. [`Passes::quantize`](super::Passes::quantize) does its final scaling.
    Cdf97,
    /// Daubechies' orthogonal wavelet of 4 taps, in fixed point as the 9/7 is.
    Db2,
    /// That of 6 taps.
    Db3,
    /// That of 8 taps.
    Db4,
}

/// The shape of a plane of words, and how it is split into subbands. A buffer may hold up to 4,096
/// such planes in a row, each in raster order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decomposition {
    pub(super) shape: [usize; 3],
    pub(super) wavelet: Wavelet,
    pub(super) levels: Vec<Level>,
}

impl Decomposition {
    /// `shape` is depth, height and width. Each of up to 16 `levels` splits y and x, and the first
    /// `z_levels` of them split z too.
    pub fn new(
        wavelet: Wavelet,
        shape: [usize; 3],
        levels: usize,
        z_levels: usize,
    ) -> Result<Self> {
        let words = shape.iter().try_fold(1usize, |words, &side| words.checked_mul(side));
        if !words.is_some_and(|words| (1..=super::checks::MOST_ITEMS).contains(&words)) {
            return Err(Error::InvalidShape(format!("{shape:?} is not from 1 to 2^30 words")));
        }
        if levels > MOST_LEVELS || z_levels > levels {
            return Err(Error::InvalidSetting(format!(
                "{levels} levels with {z_levels} along z: there can be {MOST_LEVELS}, and no more along z"
            )));
        }
        let filter = match wavelet {
            Wavelet::Cdf53 => Filter::CDF_5_3,
            Wavelet::Cdf97 => Filter::Cdf97,
            Wavelet::Db2 => Filter::Daubechies(Daubechies::Two),
            Wavelet::Db3 => Filter::Daubechies(Daubechies::Three),
            Wavelet::Db4 => Filter::Daubechies(Daubechies::Four),
        };
        Ok(Self { shape, wavelet, levels: uniform(filter, levels, z_levels) })
    }

    /// The z, y and x ranges of each subband in a transformed plane: the low band, then the
    /// details from the coarsest level to the finest. Some may be empty.
    pub fn bands(&self) -> Vec<[Range<usize>; 3]> {
        let ranges = |Subband { origin, dims, .. }| {
            std::array::from_fn(|axis| origin[axis]..origin[axis] + dims[axis])
        };
        self.places().into_iter().map(ranges).collect()
    }

    pub(super) fn places(&self) -> Vec<Subband> {
        subbands(self.shape, &self.levels)
    }

    pub(super) fn plane_words(&self) -> usize {
        self.shape.iter().product()
    }

    /// The planes that `len` words are.
    pub(super) fn planes(&self, len: usize) -> Result<Vec<Block>> {
        if !len.is_multiple_of(self.plane_words()) || len / self.plane_words() > MOST_PLANES {
            let shape = self.shape;
            return Err(Error::InvalidShape(format!(
                "{len} words are not up to {MOST_PLANES} whole planes of {shape:?}"
            )));
        }
        let starts = (0..len).step_by(self.plane_words());
        Ok(starts.map(|start| Block::dense(start, self.shape, 32)).collect())
    }
}
