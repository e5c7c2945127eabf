//! Which values a covariance is taken of.

/// Values are clamped to this size.
const LARGEST: i32 = (1 << 14) - 1;

/// Which values are taken from planes that lie one after another.
#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    pub channels: usize,
    /// Of one plane.
    pub words: usize,
    /// From one place to the next.
    pub stride: usize,
    /// Unless it is 0, a value is how the word so much later differs.
    pub lag: usize,
    pub shift: u32,
}

impl Sampling {
    /// With more, a GPU's sums could overflow.
    pub const MOST_PLACES: usize = 1 << 16;

    /// At most so many `places`, for words of up to `size`.
    pub fn new(channels: usize, words: usize, places: usize, size: u32) -> Self {
        let shift = (32 - size.leading_zeros()).saturating_sub(LARGEST.count_ones());
        // An odd stride shifts from row to row.
        Self {
            channels,
            words,
            stride: words.div_ceil(places.min(Self::MOST_PLACES)) | 1,
            lag: 0,
            shift,
        }
    }

    pub fn places(&self) -> usize {
        self.words.saturating_sub(self.lag).div_ceil(self.stride)
    }

    /// There is one sum for each channel with each up to itself, and so on for a last channel of ones.
    pub fn sums(&self) -> usize {
        (self.channels + 1) * (self.channels + 2) / 2
    }

    #[inline(always)]
    pub(super) fn value(&self, planes: &[i32], channel: usize, place: usize) -> i16 {
        if channel == self.channels {
            return 1;
        }
        let at = channel * self.words + place * self.stride;
        let word = planes[at + self.lag].wrapping_sub(if self.lag > 0 { planes[at] } else { 0 });
        (word.wrapping_add(1 << self.shift >> 1) >> self.shift).clamp(-LARGEST, LARGEST) as i16
    }
}
