//! Orders the slices that share a place and all their labels: the time points or diffusion weightings.

use std::cmp::Ordering;
use std::collections::HashMap;

use super::slice::Slice;
use crate::Axis;
use crate::base::sort::{sort_by, sort_by_key};
use crate::geometry::vector::flip_patient_axes;

const DAY: f64 = 86_400.0;

/// A number for each slice.
type Key = Vec<f64>;

/// The slices of each cell, in order, and the number of each slice along the axis.
pub struct Repeats {
    pub cells: Vec<Vec<usize>>,
    pub of: Vec<usize>,
    pub count: usize,
    /// Whether a key names the repeats, so that one which is missing leaves its place empty.
    pub are_named: bool,
}

fn key(slices: &[Slice], value: impl Fn(&Slice) -> Option<f64>) -> Key {
    slices.iter().map(|own| value(own).unwrap_or(0.0) + 0.0).collect()
}

/// A series without dates may pass midnight.
fn clock(slices: &[Slice]) -> Key {
    let times = key(slices, |own| own.keys.acquisition_time);
    let has = |range: std::ops::Range<f64>| times.iter().any(|own| range.contains(own));
    let passes_midnight =
        has(0.75 * DAY..DAY) && has(0.0..0.25 * DAY) && !has(0.25 * DAY..0.75 * DAY);
    times
        .iter()
        .map(|&own| if passes_midnight && own < DAY / 2.0 { own + DAY } else { own })
        .collect()
}

/// Directions have no order of their own, so each takes that of its first instance.
fn directions(slices: &[Slice]) -> Key {
    let (mut order, mut seen) = (Vec::from_iter(0..slices.len()), HashMap::new());
    sort_by_key(&mut order, |&index| slices[index].keys.instance.unwrap_or(0.0) as i64);
    let mut ranks = vec![0.0; slices.len()];
    for index in order {
        let (direction, next) = (slices[index].weighting.unwrap_or_default().direction, seen.len());
        ranks[index] =
            *seen.entry(direction.map(|part| (part * 1e3).round() as i32)).or_insert(next) as f64;
    }
    ranks
}

pub fn weightings(slices: &[Slice]) -> [Key; 2] {
    [key(slices, |own| Some(own.weighting?.b_value)), directions(slices)]
}

/// The first counts most.
fn keys(slices: &[Slice]) -> Vec<Key> {
    const MOST_DIMENSIONS: usize = 16;
    let dimensions = 0..slices[0].keys.dimensions.len().min(MOST_DIMENSIONS);
    let mut keys = Vec::from_iter(
        dimensions.map(|axis| key(slices, |own| own.keys.dimensions.get(axis).copied())),
    );
    // Each film begins at 0, and so they must follow one another.
    let film = key(slices, |own| own.keys.instance.filter(|_| own.is_picture));
    keys.extend([
        key(slices, |own| own.keys.temporal),
        key(slices, |own| own.keys.acquisition),
        clock(slices),
        film,
    ]);
    keys.extend([
        key(slices, |own| own.keys.frame_time),
        key(slices, |own| own.keys.trigger_time),
        key(slices, |own| own.keys.echo_time),
    ]);
    keys.extend(weightings(slices));
    keys
}

pub fn varies(key: &[f64], cells: &[Vec<usize>]) -> bool {
    cells.iter().any(|cell| cell.iter().any(|&index| key[index] != key[cell[0]]))
}

impl Repeats {
    pub fn of(slices: &[Slice], mut cells: Vec<Vec<usize>>) -> Self {
        let keys = Vec::from_iter(keys(slices).into_iter().filter(|key| varies(key, &cells)));
        let instances = key(slices, |own| own.keys.instance);
        let compare = |keys: &[Key], one: usize, other: usize| {
            keys.iter()
                .map(|key| key[one].total_cmp(&key[other]))
                .find(|order| order.is_ne())
                .unwrap_or(Ordering::Equal)
        };
        let mut of = vec![0; slices.len()];
        for cell in &mut cells {
            sort_by(cell, |&one, &other| {
                compare(&keys, one, other).then(instances[one].total_cmp(&instances[other]))
            });
            cell.iter().enumerate().for_each(|(number, &index)| of[index] = number);
        }
        let count = cells.iter().map(Vec::len).max().unwrap_or(1);
        // Some keys in a row must have as many values as there are repeats, and in the cells' order.
        let named_by = |keys: &[Key]| {
            let (mut order, mut numbers) = (Vec::from_iter(0..slices.len()), vec![0; slices.len()]);
            sort_by(&mut order, |&one, &other| compare(keys, one, other));
            let alike =
                Vec::from_iter(order.chunk_by(|&one, &other| compare(keys, one, other).is_eq()));
            alike
                .iter()
                .enumerate()
                .for_each(|(number, own)| own.iter().for_each(|&index| numbers[index] = number));
            let agrees =
                |cell: &Vec<usize>| cell.is_sorted_by(|&one, &next| numbers[one] < numbers[next]);
            (alike.len() == count && cells.iter().all(agrees)).then_some(numbers)
        };
        let is_ragged = cells.iter().any(|cell| cell.len() < count);
        let stretches =
            (0..keys.len()).flat_map(|start| (start + 1..=keys.len()).map(move |end| start..end));
        let named = stretches.filter(|_| is_ragged).find_map(|range| named_by(&keys[range]));
        let named = named.or_else(|| is_ragged.then(|| by_pauses(slices, &cells, count))?);
        Self { are_named: named.is_some(), of: named.unwrap_or(of), count, cells }
    }

    pub fn axis(&self, slices: &[Slice]) -> Axis {
        let fullest =
            self.cells.iter().find(|cell| cell.len() == self.count).map_or(&[][..], Vec::as_slice);
        if weightings(slices).iter().any(|key| varies(key, &self.cells)) {
            let all = Vec::from_iter(
                fullest.iter().map(|&index| slices[index].weighting.unwrap_or_default()),
            );
            return Axis {
                unit: "s/mm2".into(),
                values: all.iter().map(|own| own.b_value).collect(),
                directions: all.iter().map(|own| flip_patient_axes(own.direction)).collect(),
                ..Axis::named(Axis::B_VALUE)
            };
        }
        let rising = |key: Key| {
            let times = Vec::from_iter(fullest.iter().map(|&index| key[index]));
            let step = (times.last()? - times[0]) / (times.len() - 1) as f64;
            (times.is_sorted_by(|one, next| one < next) && step.is_normal())
                .then_some((times, step))
        };
        let stated = rising(key(slices, |own| own.keys.frame_time))
            .or_else(|| rising(key(slices, |own| own.keys.trigger_time)));
        let repetition = slices[0].repetition_time.filter(|own| own.is_normal() && *own > 0.0);
        let by_clock = rising(clock(slices))
            .map(|(times, step)| (times.iter().map(|own| own - times[0]).collect(), step));
        let (times, step): (Vec<f64>, _) = match (stated, by_clock, repetition) {
            (Some((times, step)), ..) => (times, Some(step)),
            // A repetition is the time of a whole volume, unless it is that of a line of a fast sequence.
            (_, Some((times, step)), Some(repetition)) if step < 20.0 * repetition => {
                (times, Some(repetition))
            }
            (_, Some((times, step)), _) => (times, Some(step)),
            _ => (Vec::new(), repetition),
        };
        let step = step.map(|step| (step * 1e9).round() / 1e9).filter(|step| step.is_normal());
        let (start, length) = (times.first().copied().unwrap_or(0.0), step.unwrap_or(0.0));
        let is_even =
            times.windows(2).all(|pair| (pair[1] - pair[0] - length).abs() < 0.05 * length);
        let unit = if step.is_some() { "s" } else { "" }.into();
        Axis {
            unit,
            step,
            start,
            values: if is_even { Vec::new() } else { times },
            ..Axis::named(Axis::TIME)
        }
    }
}

/// Where each slice has a time or an instance number of its own, a cell that lacks one shows it by a
/// longer pause.
fn by_pauses(slices: &[Slice], cells: &[Vec<usize>], count: usize) -> Option<Vec<usize>> {
    let complete = cells.iter().find(|cell| cell.len() == count && count > 1)?;
    let mut keys = [
        clock(slices),
        key(slices, |own| own.keys.trigger_time),
        key(slices, |own| own.keys.instance),
    ]
    .into_iter();
    keys.find_map(|times| {
        let period = (times[complete[count - 1]] - times[complete[0]]) / (count - 1) as f64;
        let start = times.iter().copied().fold(f64::MAX, f64::min);
        let mut numbers = vec![0; slices.len()];
        for cell in cells {
            let first = ((times[cell[0]] - start) / period + 1e-6).floor();
            for (rank, &index) in cell.iter().enumerate() {
                let periods = (times[index] - times[cell[0]]) / period;
                let number = first + periods.round();
                let is_sound = (periods - periods.round()).abs() < 0.1
                    && (rank as f64..count as f64).contains(&number);
                numbers[index] = is_sound.then_some(number as usize)?;
            }
            cell.is_sorted_by(|&one, &next| numbers[one] < numbers[next]).then_some(())?;
        }
        Some(numbers)
    })
}
