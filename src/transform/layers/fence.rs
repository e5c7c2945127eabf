//! Keeps the samples of a lossy brick within the range of their originals, and off the fill value.

use crate::{Error, Result, Sample, SampleType};

/// All in keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fence {
    pub low: i64,
    pub high: i64,
    /// A sample from the first of these up to the second becomes the second.
    pub gap: Option<[i64; 2]>,
}

impl Fence {
    /// In ascending order.
    pub fn keys(&self) -> Vec<i64> {
        [self.low].into_iter().chain(self.gap.into_iter().flatten()).chain([self.high]).collect()
    }

    pub fn from_keys(keys: &[i64]) -> Result<Self> {
        match *keys {
            [low, high] if keys.is_sorted() => Ok(Self { low, high, gap: None }),
            [low, from, to, high] if keys.is_sorted() => {
                Ok(Self { low, high, gap: Some([from, to]) })
            }
            _ => Err(Error::damaged("a fence is out of order")),
        }
    }

    pub fn suits(&self, kind: SampleType) -> bool {
        let [least, most] = kind.finite_keys();
        least <= self.low && self.high <= most
    }

    /// It must suit the type.
    #[inline(always)]
    pub fn apply<T: Sample>(&self, samples: &mut [T]) {
        // Vectors compare more of the narrower keys at once.
        if const { size_of::<T>() <= 4 && !matches!(T::TYPE, SampleType::U32) } {
            self.apply_narrowed(samples, |key| key as i32);
        } else {
            self.apply_narrowed(samples, |key| key);
        }
    }

    #[inline(always)]
    fn apply_narrowed<T: Sample, K: Copy + Ord + Into<i64>>(
        &self,
        samples: &mut [T],
        narrow: impl Fn(i64) -> K,
    ) {
        let (low, high) = (narrow(self.low), narrow(self.high));
        let [from, to] = self.gap.unwrap_or([self.low; 2]).map(&narrow);
        for sample in samples {
            let key = narrow(sample.key()).max(low).min(high);
            *sample = T::from_key(if (from <= key) & (key < to) { to } else { key }.into());
        }
    }
}
