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
/// So many samples stay in cache for a second look, and are counted in 16 bits.
const CHUNK: usize = 1 << 14;

/// The data among some samples: those whose keys lie from `low` to `high`, but for `skipped`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Survey {
    pub low: i64,
    pub high: i64,
    pub count: u64,
    pub skipped: Option<i64>,
}

/// `fill` is the caller's fill value; others are detected.
pub fn survey(isa: Isa, samples: &AnyView<'_>, fill: Option<f64>) -> Result<Survey> {
    let over = &mut |among: Survey| Ok(among.over(isa, samples));
    survey_by(over, samples.sample_type(), samples.len() as u64, fill)
}

/// As [`survey_by`], where the first of `ends` is a fill value, and so is all from there to the
/// second if that range lies beyond the data.
pub fn survey_padded(
    over: &mut dyn FnMut(Survey) -> Result<Survey>,
    kind: SampleType,
    total: u64,
    ends: [f64; 2],
) -> Result<Survey> {
    let keys = with_sample_type!(kind, T => [fill_key::<T>(ends[0])?, fill_key::<T>(ends[1])?]);
    let ([mut low, mut high], first, last) =
        (kind.finite_keys(), keys[0].min(keys[1]), keys[0].max(keys[1]));
    if first < last {
        let all = over(Survey { low, high, count: 0, skipped: None })?;
        if all.low >= first {
            low = last.saturating_add(1);
        } else if all.high <= last {
            high = first.saturating_sub(1);
        }
    }
    let within =
        &mut |own: Survey| over(Survey { low: own.low.max(low), high: own.high.min(high), ..own });
    survey_by(within, kind, total, Some(ends[0]))
}

/// As [`survey_by`], where each of `fills` is a fill value, and so is all outside the keys `valid`.
pub fn survey_marked(
    over: &mut dyn FnMut(Survey) -> Result<Survey>,
    kind: SampleType,
    total: u64,
    fills: &[f64],
    [mut low, mut high]: [i64; 2],
) -> Result<Survey> {
    let held = |&fill: &f64| Some((with_sample_type!(kind, T => fill_key::<T>(fill)).ok()?, fill));
    let fills = std::collections::BTreeMap::from_iter(fills.iter().filter_map(held));
    let inner = loop {
        let all = over(Survey { low, high, count: 0, skipped: None })?;
        match [all.low, all.high].map(|end| fills.contains_key(&end)) {
            _ if all.low >= all.high => break Vec::new(),
            [true, _] => low = all.low + 1,
            [_, true] => high = all.high - 1,
            _ => break Vec::from_iter(fills.range(all.low..all.high).map(|own| *own.1)),
        }
    };
    if inner.len() > 1 {
        return Err(Error::InvalidSetting(format!(
            "lossy coding keeps one missing value that lies among the data, and these are {inner:?}"
        )));
    }
    let within =
        &mut |own: Survey| over(Survey { low: own.low.max(low), high: own.high.min(high), ..own });
    // A zero at the end of the data still needs its twin of the other sign kept free.
    let zero = fills.values().find(|&&fill| fill == 0.0);
    survey_by(within, kind, total, inner.first().or(zero).or(fills.values().next()).copied())
}

/// As [`survey`], for `total` samples to whose data `over` narrows a survey.
pub fn survey_by(
    over: &mut dyn FnMut(Survey) -> Result<Survey>,
    kind: SampleType,
    total: u64,
    fill: Option<f64>,
) -> Result<Survey> {
    let skipped = fill
        .filter(|fill| fill.is_finite() || !kind.is_float())
        .map(|fill| with_sample_type!(kind, T => fill_key::<T>(fill)))
        .transpose()?;
    let [low, high] = kind.finite_keys();
    let mut data = over(Survey { low, high, count: 0, skipped })?;
    for _ in 0..MOST_ROUNDS {
        let (low, high) = (data.low.saturating_add(1), data.high.saturating_sub(1));
        let inner = over(Survey { low, high, ..data })?;
        let before = data;
        for (extreme, nearest, without) in
            [(data.low, inner.low, [low, i64::MAX]), (data.high, inner.high, [i64::MIN, high])]
        {
            let distance = kind.distance(extreme, nearest) / inner.range(kind);
            // Zero is as often a true background as a fill value.
            if inner.low < inner.high && distance >= FILL_DISTANCE && kind.real(extreme) != 0.0 {
                let rest = over(Survey {
                    low: without[0].max(data.low),
                    high: without[1].min(data.high),
                    ..data
                })?;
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

    /// The lowest and the highest key; zeros if there is no data.
    pub fn keys(&self) -> [i64; 2] {
        if self.count == 0 { [0; 2] } else { [self.low, self.high] }
    }

    /// The same, before it is narrowed to any samples.
    pub fn emptied(&self) -> Self {
        Self { low: i64::MAX, high: i64::MIN, count: 0, ..*self }
    }

    /// With the data of other samples.
    pub fn and(self, other: Self) -> Self {
        let (low, high) = (self.low.min(other.low), self.high.max(other.high));
        Self { low, high, count: self.count + other.count, ..self }
    }

    /// The lowest and the highest value; zeros if there is no data.
    pub fn extremes(&self, kind: SampleType) -> [f64; 2] {
        [self.low, self.high].map(|key| if self.count == 0 { 0.0 } else { kind.real(key) })
    }

    /// Narrowed to the data in `samples`.
    pub fn within(&self, isa: Isa, samples: AnySlice<'_>) -> Self {
        with_slice!(samples, samples => self.within_typed(isa, samples))
    }

    /// Vectors compare more of the narrower keys at once.
    fn within_typed<T: Sample>(&self, isa: Isa, samples: &[T]) -> Self {
        if const { size_of::<T>() <= 2 } {
            self.within_narrowed(isa, samples, [i16::MIN, i16::MAX], |key| key as i16)
        } else if const { size_of::<T>() == 4 } {
            self.within_narrowed(isa, samples, [i32::MIN, i32::MAX], |key| key as i32)
        } else {
            self.within_narrowed(isa, samples, [i64::MIN, i64::MAX], |key| key)
        }
    }

    #[inline(always)]
    fn within_narrowed<T: Sample, K: Copy + Ord + Into<i64>>(
        &self,
        isa: Isa,
        samples: &[T],
        ends: [K; 2],
        truncate: impl Fn(i64) -> K + Copy,
    ) -> Self {
        let bias = match T::TYPE {
            SampleType::U16 => 1 << 15,
            SampleType::U32 => 1 << 31,
            _ => 0,
        };
        let ([least, most], narrow) =
            (ends.map(|end| end.into() + bias), move |key| truncate(key - bias));
        let limits = [self.low.max(least), self.high.min(most)];
        let skipped = self.skipped.filter(|key| (least..=most).contains(key)).map(narrow);
        if limits[0] > limits[1] {
            return self.emptied();
        }
        let ([low, high], mut all, mut is_plain) = (limits.map(narrow), self.emptied(), true);
        for chunk in samples.chunks(CHUNK) {
            // Most chunks hold nothing but data, unless the one before them did not.
            let plain = is_plain.then(|| vectorized!(isa, _ => all_extremes(chunk, narrow, ends)));
            let is_data = |&(lowest, highest, _): &(K, K, usize)| {
                let skips = skipped.is_some_and(|key| (lowest..=highest).contains(&key));
                low <= lowest && highest <= high && !skips
            };
            let (lowest, highest, count) = plain.filter(is_data).unwrap_or_else(
                || vectorized!(isa, _ => extremes(chunk, narrow, [low, high], skipped, ends)),
            );
            is_plain = count == chunk.len() && is_data(&(lowest, highest, count));
            if count > 0 {
                let (low, high) = (lowest.into() + bias, highest.into() + bias);
                all = all.and(Self { low, high, count: count as u64, ..*self });
            }
        }
        all
    }

    /// As [`within`](Self::within), for samples at any strides.
    pub fn over(&self, isa: Isa, samples: &AnyView<'_>) -> Self {
        let mut all = self.emptied();
        samples.for_each_run(&mut |run| all = all.and(self.within(isa, run)));
        all
    }
}

/// As an array, the two would share one vector, and the loop would take a sample at a time.
#[inline(always)]
fn all_extremes<T: Sample, K: Copy + Ord>(
    samples: &[T],
    narrow: impl Fn(i64) -> K,
    [mut highest, mut lowest]: [K; 2],
) -> (K, K, usize) {
    for key in samples.iter().map(|sample| narrow(sample.key())) {
        (lowest, highest) = (lowest.min(key), highest.max(key));
    }
    (lowest, highest, samples.len())
}

/// The lowest and highest key from `low` to `high`, and how many there are.
#[inline(always)]
fn extremes<T: Sample, K: Copy + Ord>(
    samples: &[T],
    narrow: impl Fn(i64) -> K,
    [low, high]: [K; 2],
    skipped: Option<K>,
    [least, most]: [K; 2],
) -> (K, K, usize) {
    let (skips, skipped) = (skipped.is_some(), skipped.unwrap_or(least));
    let (mut lowest, mut highest, mut count) = (most, least, 0u16);
    for sample in samples {
        let key = narrow(sample.key());
        let holds = (low <= key) & (key <= high) & !(skips & (key == skipped));
        lowest = lowest.min(std::hint::select_unpredictable(holds, key, most));
        highest = highest.max(std::hint::select_unpredictable(holds, key, least));
        count = count.wrapping_add(holds.into());
    }
    (lowest, highest, count.into())
}
