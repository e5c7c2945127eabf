//! Finds which samples of a volume are data, as opposed to NaN, infinities and fill values.

use crate::simd::{Isa, vectorized};
use crate::volume::{AnySlice, AnyView};
use crate::{Error, Result, Sample, SampleType};

/// A repeated extreme value is a fill value if it is this many value ranges from all others.
const FILL_DISTANCE: f64 = 2.0;
/// It must make up one sample in this many, unless it is beyond `ABSURD_DISTANCE` too.
const FILL_SHARE: u64 = 1000;
const ABSURD_DISTANCE: f64 = 1e9;
const MOST_ROUNDS: usize = 3;

/// The data among some samples: those whose keys lie from `low` to `high`, but for `skipped`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Survey {
    pub low: i64,
    pub high: i64,
    pub count: u64,
    skipped: Option<i64>,
}

/// `fill` is the caller's fill value; others are detected.
pub fn survey(isa: Isa, samples: &AnyView<'_>, fill: Option<f64>) -> Result<Survey> {
    let (kind, total) = (samples.sample_type(), samples.len() as u64);
    let skipped = fill
        .filter(|fill| fill.is_finite() || !kind.is_float())
        .map(|fill| with_sample_type!(kind, T => fill_key::<T>(fill)))
        .transpose()?;
    let [low, high] = kind.finite_keys();
    let mut data = Survey { low, high, count: 0, skipped }.over(isa, samples);
    for _ in 0..MOST_ROUNDS {
        let (low, high) = (data.low.saturating_add(1), data.high.saturating_sub(1));
        let inner = Survey { low, high, ..data }.over(isa, samples);
        let before = data;
        for (extreme, nearest, without) in
            [(data.low, inner.low, [low, i64::MAX]), (data.high, inner.high, [i64::MIN, high])]
        {
            let distance = kind.distance(extreme, nearest) / inner.range(kind);
            // Zero is as often a true background as a fill value.
            if inner.low < inner.high && distance >= FILL_DISTANCE && kind.real(extreme) != 0.0 {
                let rest = Survey {
                    low: without[0].max(data.low),
                    high: without[1].min(data.high),
                    ..data
                }
                .over(isa, samples);
                let repeats = data.count - rest.count;
                if repeats > 1 && (repeats * FILL_SHARE >= total || distance >= ABSURD_DISTANCE) {
                    data = rest;
                }
            }
        }
        if data == before {
            break;
        }
    }
    Ok(data)
}

fn fill_key<T: Sample>(fill: f64) -> Result<i64> {
    let sample = T::from_real(fill);
    let is_held = if T::TYPE.is_float() {
        sample.to_real().is_finite()
    } else {
        fill.is_finite() && sample.to_real() == fill
    };
    let invalid =
        || Error::InvalidSetting(format!("the fill value {fill} is not a value of {}", T::TYPE));
    is_held.then(|| sample.key()).ok_or_else(invalid)
}

impl Survey {
    /// For integers that are coded as they are, where nothing is set apart.
    pub const EVERYTHING: Self = Self { low: i64::MIN, high: i64::MAX, count: 0, skipped: None };

    #[inline(always)]
    pub fn holds(&self, key: i64) -> bool {
        (self.low <= key) & (key <= self.high) & (Some(key) != self.skipped)
    }

    /// The highest value less the lowest.
    pub fn range(&self, kind: SampleType) -> f64 {
        if self.count == 0 { 0.0 } else { kind.distance(self.high, self.low) }
    }

    /// The lowest and the highest value; zeros if there is no data.
    pub fn extremes(&self, kind: SampleType) -> [f64; 2] {
        [self.low, self.high].map(|key| if self.count == 0 { 0.0 } else { kind.real(key) })
    }

    /// Narrowed to the data in `samples`.
    pub fn within(&self, isa: Isa, samples: AnySlice<'_>) -> Self {
        with_slice!(samples, samples => self.within_typed(isa, samples))
    }

    fn within_typed<T: Sample>(&self, isa: Isa, samples: &[T]) -> Self {
        if const { size_of::<T>() == 8 } {
            let (low, high, count) = vectorized!(isa, _ => extremes(samples, |key| key, [self.low, self.high], self.skipped, [i64::MIN, i64::MAX]));
            return Self { low, high, count, ..*self };
        }
        // Vectors compare twice as many 32-bit keys, and faster.
        let bias = if T::TYPE == SampleType::U32 { 1 << 31 } else { 0 };
        let narrow =
            |key: i64| key.saturating_sub(bias).clamp(i32::MIN.into(), i32::MAX.into()) as i32;
        let (limits, skipped) = ([self.low, self.high].map(narrow), self.skipped.map(narrow));
        let samples = if self.low > self.high { &[] } else { samples };
        let (low, high, count) = vectorized!(isa, _ => extremes(samples, |key| (key - bias) as i32, limits, skipped, [i32::MIN, i32::MAX]));
        let (low, high) = if count == 0 {
            (i64::MAX, i64::MIN)
        } else {
            (i64::from(low) + bias, i64::from(high) + bias)
        };
        Self { low, high, count, ..*self }
    }

    fn over(&self, isa: Isa, samples: &AnyView<'_>) -> Self {
        let mut all = Self { low: i64::MAX, high: i64::MIN, count: 0, ..*self };
        samples.for_each_run(&mut |run| {
            let Self { low, high, count, .. } = self.within(isa, run);
            all = Self {
                low: all.low.min(low),
                high: all.high.max(high),
                count: all.count + count,
                ..all
            };
        });
        all
    }
}

/// The lowest and highest key from `low` to `high`, and how many there are.
#[inline(always)]
fn extremes<T: Sample, K: Copy + Ord>(
    samples: &[T],
    narrow: impl Fn(i64) -> K,
    [low, high]: [K; 2],
    skipped: Option<K>,
    [least, most]: [K; 2],
) -> (K, K, u64) {
    let (skips, skipped) = (skipped.is_some(), skipped.unwrap_or(least));
    let (mut lowest, mut highest, mut total) = (most, least, 0);
    for chunk in samples.chunks(1 << 20) {
        let mut count = 0u32;
        for sample in chunk {
            let key = narrow(sample.key());
            let holds = (low <= key) & (key <= high) & !(skips & (key == skipped));
            lowest = lowest.min(std::hint::select_unpredictable(holds, key, most));
            highest = highest.max(std::hint::select_unpredictable(holds, key, least));
            count += u32::from(holds);
        }
        total += u64::from(count);
    }
    (lowest, highest, total)
}
