//! What can be asked about the samples of a brick, which lie channel after channel.

use crate::transform::klt::covariance::Sampling;
use crate::transform::layers::{Conversion, Converter, Rounding, Survey};
use crate::volume::{Brick, Patch, SampleBuffer};

/// The keys of the samples after any rounding, or the numbers of one layer outside its holes.
#[derive(Clone, Debug, Default)]
pub struct Subject {
    #[cfg_attr(not(feature = "gpu"), expect(dead_code))]
    pub rounding: Option<Rounding>,
    pub layer: Option<(Conversion, usize)>,
}

#[derive(Clone, Debug)]
pub enum Question {
    /// As they are stored.
    Patches(Vec<Patch>),
    Extremes(Subject, Survey),
    FloatBits(#[cfg_attr(not(feature = "gpu"), expect(dead_code))] Subject, Survey),
    Distinct {
        subject: Subject,
        among: Survey,
        is_outside: bool,
        most: usize,
    },
    /// Of the first layer, with its holes filled.
    Products(Brick, Converter, Vec<Sampling>),
}

#[cfg(feature = "gpu")]
impl Question {
    /// For the first `count` samples.
    pub fn first(count: usize) -> Self {
        Self::Patches(vec![Patch::rows(0, [1, 1, count], [0; 2])])
    }
}

pub enum Answer {
    Samples(SampleBuffer),
    Extremes(Survey),
    FloatBits(FloatBits),
    /// Ascending, or `None` if there are too many.
    Distinct(Option<Vec<i64>>),
    /// For each sampling.
    Sums(Vec<Vec<i64>>),
}

/// Each is for the answer to its own kind of question.
impl Answer {
    pub fn into_samples(self) -> SampleBuffer {
        let Self::Samples(samples) = self else { unreachable!("patches were asked for") };
        samples
    }

    pub fn into_extremes(self) -> Survey {
        let Self::Extremes(found) = self else { unreachable!("extremes were asked for") };
        found
    }

    pub fn into_float_bits(self) -> FloatBits {
        let Self::FloatBits(bits) = self else { unreachable!("bits were asked for") };
        bits
    }

    pub fn into_sums(self) -> Vec<Vec<i64>> {
        let Self::Sums(sums) = self else { unreachable!("products were asked for") };
        sums
    }

    pub fn into_keys(self) -> Option<Vec<i64>> {
        let Self::Distinct(keys) = self else { unreachable!("keys were asked for") };
        keys
    }
}

/// The bits that some floats have set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FloatBits {
    /// As powers of two. They are backwards if all are zero.
    pub lowest: i32,
    pub highest: i32,
    /// The furthest that they are apart in one float.
    pub precision: i32,
    pub has_minus_zero: bool,
}

impl FloatBits {
    pub const NONE: Self =
        Self { lowest: i32::MAX, highest: i32::MIN, precision: 0, has_minus_zero: false };
    pub const MINUS_ZERO: i64 = -1;

    pub fn and(self, other: Self) -> Self {
        Self {
            lowest: self.lowest.min(other.lowest),
            highest: self.highest.max(other.highest),
            precision: self.precision.max(other.precision),
            has_minus_zero: self.has_minus_zero | other.has_minus_zero,
        }
    }

    pub fn width(self) -> i32 {
        self.highest.saturating_sub(self.lowest).max(0)
    }
}
