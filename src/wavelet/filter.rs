//! The lifting filters.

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

/// A predict step, then CDF 5/3's update step or none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Filter {
    pub prediction: Prediction,
    /// Without it the low band is a plain subsample, and hard edges spread less.
    pub update: bool,
}

impl Filter {
    pub const CDF_5_3: Self = Self { prediction: Prediction::Taps2, update: true };
    pub const ID_BITS: u32 = 3;

    pub fn id(self) -> u32 {
        self.prediction as u32 | u32::from(!self.update) << 2
    }

    pub fn from_id(id: u32) -> Self {
        Self { prediction: Prediction::ALL[id as usize & 3], update: id & 4 == 0 }
    }
}

/// Whole-sample symmetric extension: the position that `index` reflects to. `length` is 2 or more.
#[inline(always)]
pub fn mirror(index: isize, length: usize) -> usize {
    if (index as usize) < length {
        return index as usize;
    }
    let period = 2 * (length - 1);
    let phase = index.unsigned_abs() % period;
    phase.min(period - phase)
}
