//! The lifting filters.

use super::daubechies::{Daubechies, Skew};

/// How odd samples are predicted from the even ones around them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prediction {
    Taps2,
    Taps4,
    Taps6,
    Taps8,
}

impl Prediction {
    pub const ALL: [Self; 4] = [Self::Taps2, Self::Taps4, Self::Taps6, Self::Taps8];

    /// The weights, in 256ths, of the pairs at distance 1, 3, 5 and 7.
    pub const fn weights(self) -> &'static [i32] {
        match self {
            Self::Taps2 => &[128],
            Self::Taps4 => &[144, -16],
            Self::Taps6 => &[150, -25, 3],
            Self::Taps8 => &[153, -31, 7, -1],
        }
    }

    /// Added before the division by 256. JPEG 2000 rounds the two-tap prediction down.
    pub const fn rounding(self) -> i32 {
        if matches!(self, Self::Taps2) { 0 } else { 128 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    /// A predict step, then CDF 5/3's update step or none. Without it the low band is a plain
    /// subsample, and hard edges spread less.
    Interpolating { prediction: Prediction, update: bool },
    /// The four steps of CDF 9/7 in fixed point, without the final scaling. For 32-bit words only.
    Cdf97,
    /// Likewise.
    Daubechies(Daubechies),
}

/// What the steps of CDF 9/7 add to odd, even, odd and even words: these times the sum of the two
/// neighbours, over `2^WEIGHTED_BITS`.
pub const CDF_9_7_WEIGHTS: [i32; 4] = [-51_974, -1_736, 28_931, 14_533];
pub const WEIGHTED_BITS: u32 = 15;
pub const MOST_STEPS: usize = 5;

impl Filter {
    pub const CDF_5_3: Self = Self::new(Prediction::Taps2, true);
    pub const ID_BITS: u32 = 3;

    pub const fn new(prediction: Prediction, update: bool) -> Self {
        Self::Interpolating { prediction, update }
    }

    /// The ids that fit [`Filter::ID_BITS`] are those of the interpolating filters.
    pub fn id(self) -> u32 {
        match self {
            Self::Interpolating { prediction, update } => {
                prediction as u32 | u32::from(!update) << 2
            }
            Self::Cdf97 => 1 << Self::ID_BITS,
            Self::Daubechies(_) => unreachable!("only the fields of quantized planes name it"),
        }
    }

    pub fn from_id(id: u32) -> Self {
        if id == Self::Cdf97.id() {
            Self::Cdf97
        } else {
            Self::new(Prediction::ALL[id as usize & 3], id & 4 == 0)
        }
    }

    /// The lifting steps in the forward direction.
    pub fn steps(self) -> impl DoubleEndedIterator<Item = Step> {
        let step = move |index: usize| match self {
            Self::Interpolating { prediction, .. } if index == 0 => Some(Step::Predict(prediction)),
            Self::Interpolating { update, .. } => (update && index == 1).then_some(Step::Update),
            Self::Cdf97 => CDF_9_7_WEIGHTS
                .get(index)
                .map(|&weight| Step::Weighted { parity: 1 - index % 2, weight }),
            Self::Daubechies(own) => own.steps().get(index).copied().map(Step::Skewed),
        };
        (0..MOST_STEPS).filter_map(step)
    }

    /// The final scaling that the lifting leaves out, in 65536ths. A low half is that much too small for an orthonormal
    /// transform, and a high half that much too large.
    pub fn missing_scale(self) -> u64 {
        match self {
            Self::Interpolating { .. } => 78_643,
            Self::Cdf97 => 75_340,
            Self::Daubechies(own) => [54_822, 68_651, 55_191][own as usize],
        }
    }

    /// What one level multiplies a constant line by.
    pub fn gain(self) -> f64 {
        match self {
            Self::Interpolating { .. } => 1.0,
            Self::Cdf97 => 1.230_157_8,
            Self::Daubechies(own) => [1.690_609_4, 1.350_052_4, 1.679_313_3][own as usize],
        }
    }
}

#[derive(Clone, Copy)]
pub enum Step {
    /// Subtracts from odd words.
    Predict(Prediction),
    /// Adds to even words.
    Update,
    /// Adds to the words of one parity.
    Weighted {
        parity: usize,
        weight: i32,
    },
    Skewed(Skew),
}

impl Step {
    /// 1 if it changes the odd words.
    pub fn parity(self) -> usize {
        match self {
            Self::Predict(_) => 1,
            Self::Update => 0,
            Self::Weighted { parity, .. } | Self::Skewed(Skew { parity, .. }) => parity,
        }
    }
}

/// Whole-sample symmetric extension: the position that `index` reflects to.
#[inline(always)]
pub fn mirror(index: isize, length: usize) -> usize {
    if (index as usize) < length {
        return index as usize;
    }
    let period = (2 * (length - 1)).max(1);
    let phase = index.unsigned_abs() % period;
    phase.min(period - phase)
}
