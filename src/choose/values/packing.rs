//! Finds the values that occur, when they leave enough gaps for their ranks to be cheaper.

use crate::choose::numbers::Numbers;
use crate::primitive::{LOG_ONE, log2_fixed};
use crate::transform::layers::Survey;
use crate::transform::prepare::{LARGEST_PALETTE, palette_codes};
use crate::volume::{AnySlice, Integer, Word};

/// Spans up to this are counted in a table; wider ones are sorted.
const LARGEST_TABLE: i64 = 1 << 17;
/// Next to a value seen this often, an unseen one is a gap rather than chance.
const CONVINCING_COUNT: u32 = 6;
/// Packing must save at least this share of a bit per sample.
const LEAST_SAVING: u64 = LOG_ONE as u64 / 40;

/// The palette, if it promises to save more than it costs. `skipped` is the fill value.
pub async fn find(
    numbers: Numbers<'_>,
    survey: AnySlice<'_>,
    skipped: Option<i64>,
    [low, high]: [i64; 2],
) -> Option<Vec<i32>> {
    let (among, samples) = (Survey { low, high, count: 0, skipped }, numbers.probe.brick.samples());
    let surveyed = survey.len().max(1) as u64;
    let counts = with_integers!(survey, survey => count(survey, among));
    // The whole brick is read only when the survey shows gaps.
    if !shows_gaps(&counts, surveyed) {
        return None;
    }
    let values = numbers
        .distinct(among, LARGEST_PALETTE.min((high - low).min(1 << 30) as usize + 1))
        .await?;
    let distances = Vec::from_iter(values.iter().map(|value| (value - low) as u32));
    let saved = saving(&distances, counts.into_iter()) * samples as u64 / surveyed;
    let palette: Vec<i32> = values.iter().map(|&value| value as i32).collect();
    let bits = |code: i32| 2 * u64::from((u64::from(code.zigzag().unsigned()) + 1).ilog2()) + 1;
    let cost = palette_codes(&palette).map(bits).sum::<u64>() * u64::from(LOG_ONE);
    (saved >= cost + LEAST_SAVING * samples as u64).then_some(palette)
}

/// Whether a palette might pay for samples like these.
pub fn has_gaps(survey: AnySlice<'_>) -> bool {
    with_integers!(survey, survey => {
        let values = survey.iter().map(|sample| sample.value());
        let (low, high) = values.fold((i64::MAX, i64::MIN), |(low, high), own| (low.min(own), high.max(own)));
        shows_gaps(&count(survey, Survey { low, high, count: 0, skipped: None }), survey.len() as u64)
    })
}

fn shows_gaps(counts: &[(u32, u32)], surveyed: u64) -> bool {
    let seen: Vec<u32> = counts.iter().map(|&(distance, _)| distance).collect();
    let convincing = counts.iter().copied().filter(|&(_, count)| count >= CONVINCING_COUNT);
    saving(&seen, convincing) >= LEAST_SAVING * surveyed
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

/// The distances of the samples `among` some from the lowest of those, ascending, each with how often it occurs.
fn count<T: Integer>(samples: &[T], among: Survey) -> Vec<(u32, u32)> {
    let span = among.high - among.low;
    let distances =
        samples.iter().map(|sample| sample.to_bits().minus(among.low as i32).unsigned());
    let mut counts: Vec<(u32, u32)> = if span < LARGEST_TABLE {
        // A fill value out of range lands in a spare last slot.
        let mut table = vec![0u32; span as usize + 2];
        distances.for_each(|distance| table[distance.min(span as u32 + 1) as usize] += 1);
        (0..).zip(table).filter(|&(_, count)| count > 0).collect()
    } else {
        let mut all = Vec::from_iter(distances);
        all.sort_unstable();
        all.chunk_by(u32::eq).map(|run| (run[0], run.len() as u32)).collect()
    };
    counts.retain(|&(distance, _)| among.holds(among.low + i64::from(distance)));
    counts
}
