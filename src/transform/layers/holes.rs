//! Sets special samples apart in a mask, and fills the holes so that they leave no edges.

use super::Survey;
use super::conversion::MOST_SPECIALS;
use crate::Sample;
use crate::volume::{AnySlice, Dims};

#[derive(Default)]
pub struct Holes {
    pub specials: Vec<i64>,
    /// Empty if there are no specials.
    pub mask: Vec<i32>,
}

impl Holes {
    /// `None` if there are more kinds of special samples than a mask can name.
    pub fn find<T: Sample>(samples: &[T], is_data: impl Fn(i64) -> bool) -> Option<Self> {
        let mut specials = Vec::new();
        let label = |sample: &T| {
            let key = sample.key();
            if is_data(key) {
                return Some(0);
            }
            let index = specials.iter().position(|&known| known == key).unwrap_or(specials.len());
            specials.extend((index == specials.len()).then_some(key));
            (index < MOST_SPECIALS).then_some(index as i32 + 1)
        };
        let mask = samples.iter().map(label).collect::<Option<_>>()?;
        Some(if specials.is_empty() { Self::default() } else { Self { specials, mask } })
    }

    /// The samples that are not among `data`, which has counted them.
    pub fn outside(samples: AnySlice<'_>, data: &Survey) -> Option<Self> {
        if data.count == samples.len() as u64 {
            Some(Self::default())
        } else {
            with_slice!(samples, samples => Self::find(samples, |key| data.holds(key)))
        }
    }

    /// Replaces the numbers in the holes, slice by slice, by interpolation from the others.
    pub fn fill(&self, numbers: &mut [i32], [_, height, width]: Dims) {
        for (numbers, mask) in
            numbers.chunks_mut(height * width).zip(self.mask.chunks(height * width))
        {
            let known = numbers
                .iter()
                .zip(mask)
                .map(|(&number, &label)| (label == 0).then_some(number.into()));
            let filled = interpolate(known.collect(), height, width);
            for (number, filled) in numbers.iter_mut().zip(filled) {
                *number = filled as i32;
            }
        }
    }
}

/// Fills a half-size mean of the known values the same way, and enlarges it into the holes.
fn interpolate(known: Vec<Option<i64>>, height: usize, width: usize) -> Vec<i64> {
    if known.len() == 1 || known.iter().all(Option::is_some) {
        return known.into_iter().map(Option::unwrap_or_default).collect();
    }
    let (low_height, low_width) = (height.div_ceil(2), width.div_ceil(2));
    let mut sums = vec![(0, 0); low_height * low_width];
    for (y, row) in known.chunks(width).enumerate() {
        for (x, value) in row.iter().enumerate() {
            let (sum, count) = &mut sums[y / 2 * low_width + x / 2];
            (*sum, *count) = (*sum + value.unwrap_or(0), *count + i64::from(value.is_some()));
        }
    }
    let low = interpolate(
        sums.into_iter().map(|(sum, count): (i64, i64)| sum.checked_div(count)).collect(),
        low_height,
        low_width,
    );
    let nearest_two = |at: usize, length: usize| {
        [at / 2, (at / 2 + at % 2 * 2).saturating_sub(1).min(length - 1)]
    };
    let enlarge = |index: usize| {
        let ([near_y, far_y], [near_x, far_x]) =
            (nearest_two(index / width, low_height), nearest_two(index % width, low_width));
        let row = |y: usize| 3 * low[y * low_width + near_x] + low[y * low_width + far_x];
        (3 * row(near_y) + row(far_y) + 8) >> 4
    };
    known.iter().enumerate().map(|(index, value)| value.unwrap_or_else(|| enlarge(index))).collect()
}
