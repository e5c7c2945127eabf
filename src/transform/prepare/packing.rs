//! Finds the values that occur, when they leave enough gaps for their ranks to be cheaper.

use std::collections::HashSet;

use super::map::{LARGEST_PALETTE, palette_codes};
use crate::primitive::{LOG_ONE, log2_fixed};
use crate::volume::{Integer, Word};

/// Spans up to this are counted in a table; wider ones are sorted or hashed.
const LARGEST_TABLE: i64 = 1 << 17;
/// Next to a value seen this often, an unseen one is a gap rather than chance.
const CONVINCING_COUNT: u32 = 6;
/// Packing must save at least this share of a bit per sample.
const LEAST_SAVING: u64 = LOG_ONE as u64 / 40;

/// The palette, if it promises to save more than it costs. `skipped` is the fill value.
pub fn find<T: Integer>(
    samples: &[T],
    survey: &[&[T]],
    skipped: Option<T>,
    lowest: T,
    span: i64,
) -> Option<Vec<i32>> {
    let values = Values { skipped, lowest: lowest.to_bits(), span };
    let surveyed = survey.iter().map(|row| row.len() as u64).sum::<u64>();
    let counts = values.count(survey);
    // The whole brick is read only when the survey shows gaps.
    let seen: Vec<u32> = counts.iter().map(|&(distance, _)| distance).collect();
    let convincing = counts.iter().copied().filter(|&(_, count)| count >= CONVINCING_COUNT);
    if saving(&seen, convincing) < LEAST_SAVING * surveyed {
        return None;
    }
    let distances = values.all(samples)?;
    let saved = saving(&distances, counts.into_iter()) * samples.len() as u64 / surveyed;
    let palette: Vec<i32> = distances.iter().map(|&step| values.lowest.plus(step as i32)).collect();
    let bits = |code: i32| 2 * u64::from((u64::from(code.zigzag().unsigned()) + 1).ilog2()) + 1;
    let cost = palette_codes(&palette).map(bits).sum::<u64>() * u64::from(LOG_ONE);
    (saved >= cost + LEAST_SAVING * samples.len() as u64).then_some(palette)
}

/// The bits that closing the gaps around the counted values saves.
fn saving(present: &[u32], counts: impl Iterator<Item = (u32, u32)>) -> u64 {
    let mut rank = 0;
    let gap_bits = |low: usize| match present.get(low..low.wrapping_add(2)) {
        Some(&[low, high]) => u64::from(log2_fixed((high - low).min(i32::MAX as u32) as i32)),
        _ => 0,
    };
    let per_value = counts.map(|(distance, count)| {
        rank += present[rank..].iter().take_while(|&&other| other < distance).count();
        u64::from(count) * (gap_bits(rank.wrapping_sub(1)) + gap_bits(rank)) / 2
    });
    per_value.sum()
}

/// Samples as distances from the lowest.
struct Values<T> {
    skipped: Option<T>,
    lowest: i32,
    span: i64,
}

impl<T: Integer> Values<T> {
    fn distance(&self, sample: T) -> u32 {
        sample.to_bits().minus(self.lowest).unsigned()
    }

    fn is_skipped(&self, distance: u32) -> bool {
        self.skipped.is_some_and(|skipped| self.distance(skipped) == distance)
    }

    /// The table slot of a sample. A fill value out of range lands in a spare last one.
    fn slot(&self, sample: T) -> usize {
        self.distance(sample).min(self.span as u32 + 1) as usize
    }

    /// The distances in `rows`, ascending, each with how often it occurs.
    fn count(&self, rows: &[&[T]]) -> Vec<(u32, u32)> {
        let mut counts: Vec<(u32, u32)> = if self.span < LARGEST_TABLE {
            let mut table = vec![0u32; self.span as usize + 2];
            for row in rows {
                row.iter().for_each(|&sample| table[self.slot(sample)] += 1);
            }
            table.pop();
            (0..).zip(table).filter(|&(_, count)| count > 0).collect()
        } else {
            let mut all: Vec<u32> =
                rows.concat().into_iter().map(|sample| self.distance(sample)).collect();
            all.sort_unstable();
            all.chunk_by(u32::eq).map(|run| (run[0], run.len() as u32)).collect()
        };
        counts.retain(|&(distance, _)| !self.is_skipped(distance));
        counts
    }

    /// Every distance that occurs, ascending, unless they are too many for a palette.
    fn all(&self, samples: &[T]) -> Option<Vec<u32>> {
        let mut distances: Vec<u32> = if self.span < LARGEST_TABLE {
            let mut table = vec![false; self.span as usize + 2];
            samples.iter().for_each(|&sample| table[self.slot(sample)] = true);
            table.pop();
            (0..).zip(table).filter_map(|(distance, seen)| seen.then_some(distance)).collect()
        } else {
            let mut seen = HashSet::new();
            for run in samples.chunk_by(T::eq) {
                if seen.insert(self.distance(run[0])) && seen.len() > LARGEST_PALETTE {
                    return None;
                }
            }
            let mut seen = Vec::from_iter(seen);
            seen.sort_unstable();
            seen
        };
        distances.retain(|&distance| !self.is_skipped(distance));
        (distances.len() <= LARGEST_PALETTE).then_some(distances)
    }
}
