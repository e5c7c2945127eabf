//! What all implementations of the stage share.

use super::Axis;
use super::matrix::{FORWARD_BITS, INVERSE_BITS};
use crate::transform::quantize::Quantizer;
use crate::transform::wavelet::levels::{uniform, without_finest, z_levels};
use crate::transform::wavelet::{Filter, Level, Prediction, subbands};
use crate::volume::{Dims, Subband};

/// The forward transform weighs the low bits of its words apart, and drops so many bits of each of their products.
pub(super) const DROPPED_BITS: u32 = 3;
pub(super) const LOW_HALF: i32 = 1 << (FORWARD_BITS - DROPPED_BITS - 1);

/// It leaves the low band as it is, since the mean of a short block has another scale.
const OF_MEANS: Filter = Filter::new(Prediction::Taps2, false);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Blocks {
    /// A block has `2^levels` words along y and x.
    pub levels: usize,
    /// The inverse works in steps of the quantizer, with so many bits after the point.
    pub fraction_bits: u32,
}

impl Blocks {
    pub const FEWEST_LEVELS: usize = 2;
    pub const MOST_FRACTION_BITS: u32 = 8;

    /// The most precise for words of up to so many `steps` in size. `None` if the inverse could overflow, or would be too rough.
    pub fn fitting(levels: usize, z_levels: usize, steps: f64) -> Option<Self> {
        const FEWEST_FRACTION_BITS: u32 = 3;
        const QUANTIZERS_ERROR: f64 = 16.0;
        let room = |halves: usize| {
            f64::from(1 << (31 - INVERSE_BITS))
                / (steps + QUANTIZERS_ERROR)
                / f64::from(1 << halves).sqrt()
        };
        let fraction_bits =
            (room(z_levels) as u32).checked_ilog2()?.min(Self::MOST_FRACTION_BITS - 2);
        (fraction_bits >= FEWEST_FRACTION_BITS && room(z_levels + levels) >= 1.0)
            .then_some(Self { levels, fraction_bits })
    }
}

pub struct Dct {
    /// Along z, y and x.
    pub(super) axes: [Axis; 3],
    /// Whether blocks go through several slices.
    pub(super) is_deep: bool,
    /// The means of the blocks, and then the other frequencies.
    pub(super) places: Vec<Subband>,
    /// Those that the means take.
    pub(super) coarse: Vec<Level>,
    pub(super) fraction_bits: u32,
    pub(super) quantizer: Quantizer,
    pub(super) is_thinned: bool,
}

impl Dct {
    /// Its bands are those of `levels`, of which the finest are the octaves of the blocks.
    pub fn new(
        whole: Dims,
        levels: &[Level],
        blocks: Blocks,
        skipped: usize,
        quantizer: Quantizer,
        is_thinned: bool,
    ) -> Self {
        let counts = [z_levels(levels), blocks.levels, blocks.levels];
        let axes = std::array::from_fn(|axis| {
            Axis::new(
                whole[axis],
                counts[axis],
                if axis == 0 { skipped.min(counts[0]) } else { skipped },
                axis == 2,
            )
        });
        let places = subbands(
            axes.each_ref().map(Axis::len),
            without_finest(&levels[..blocks.levels], skipped),
        );
        let coarse =
            uniform(OF_MEANS, levels.len() - blocks.levels.max(skipped.min(levels.len())), 0);
        Self {
            axes,
            is_deep: counts[0] > 0,
            places,
            coarse,
            fraction_bits: blocks.fraction_bits,
            quantizer,
            is_thinned,
        }
    }

    pub(super) fn dims(&self) -> Dims {
        self.axes.each_ref().map(Axis::len)
    }

    /// How many of all its bands the means take.
    pub(super) fn coarse_bands(&self) -> usize {
        1 + 3 * self.coarse.len()
    }

    /// How far the inverse shifts its sums along z, y and x.
    pub(super) fn shifts(&self) -> [u32; 3] {
        [INVERSE_BITS, INVERSE_BITS, INVERSE_BITS - self.fraction_bits]
    }
}
