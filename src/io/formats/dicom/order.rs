//! Lays the slices of a series out along axes: lists such as echoes, then time, then z.

use std::collections::BTreeMap;

use super::keys::{LISTS, SEGMENT};
use super::places::{Places, are_askew, ranks};
use super::repeats::{Repeats, varies, weightings};
use super::slice::Slice;
use crate::Axis;
use crate::volume::Layout;

pub struct Order {
    /// Those before y, with their lengths.
    pub axes: Vec<(Axis, usize)>,
    /// The number of each slice among those of the array; `None` if it only repeats a place of a
    /// single volume.
    pub numbers: Vec<Option<usize>>,
    pub depth: usize,
    /// Whether the slices are parallel and have positions.
    pub is_measured: bool,
}

/// The slices that share each value of `keys`.
fn cells(keys: &[usize]) -> Vec<Vec<usize>> {
    let mut cells = BTreeMap::<_, Vec<_>>::new();
    keys.iter().enumerate().for_each(|(index, key)| cells.entry(key).or_default().push(index));
    cells.into_values().collect()
}

fn fullest(keys: &[usize]) -> usize {
    cells(keys).iter().map(Vec::len).max().unwrap_or(1)
}

impl Order {
    /// `segments` are those that a segmentation lists, with or without frames. The first `leading`
    /// slices are those of one file, whose direction is to be kept.
    pub fn of(slices: &[Slice], leading: usize, segments: &[f64]) -> Self {
        let Places { of: places, depth, are_measured } = Places::of(slices, leading);
        let (mut axes, mut volumes) = (Vec::new(), vec![0; slices.len()]);
        let keys = |volumes: &[usize]| {
            Vec::from_iter(volumes.iter().zip(&places).map(|(own, place)| own * depth + place))
        };
        let weightings = weightings(slices);
        for (list, (name, unit)) in LISTS.into_iter().enumerate() {
            let Some(mut labels) =
                slices.iter().map(|own| own.keys.labels[list]).collect::<Option<Vec<_>>>()
            else {
                continue;
            };
            labels.extend(segments.iter().filter(|_| list == SEGMENT));
            let (numbers, values) = ranks(&labels, 0.0);
            let count = axes
                .iter()
                .fold(values.len().saturating_mul(depth), |count, own: &(Axis, usize)| {
                    count.saturating_mul(own.1)
                });
            if values.len() < 2 || count > u32::MAX as usize || axes.len() + 5 >= Layout::MOST_AXES
            {
                continue;
            }
            let parted = Vec::from_iter(
                volumes.iter().zip(&numbers).map(|(outer, own)| outer * values.len() + own),
            );
            let (before, after) = (fullest(&keys(&volumes)), fullest(&keys(&parted)));
            // An echo time that goes with a weighting, or that drifts, is no axis.
            let follows_weighting =
                after == 1 && weightings.iter().any(|key| varies(key, &cells(&keys(&volumes))));
            if list == SEGMENT
                || after < before && 2 * values.len() * after <= 3 * before && !follows_weighting
            {
                let length = values.len();
                let echo_time = |number: usize| {
                    slices[numbers.iter().position(|&own| own == number)?].keys.echo_time
                };
                let values = match name {
                    Axis::SEGMENT => values,
                    Axis::ECHO => {
                        (0..length).map(echo_time).collect::<Option<_>>().unwrap_or_default()
                    }
                    _ => Vec::new(),
                };
                let unit = if values.is_empty() { "" } else { unit }.into();
                axes.push((Axis { unit, values, ..Axis::named(name) }, length));
                volumes = parted;
            }
        }
        let repeats = Repeats::of(slices, cells(&keys(&volumes)));
        let count = if is_one_volume(&repeats, &places, depth) { 1 } else { repeats.count };
        let is_flat = depth == 1 && (!are_measured || slices[0].is_picture);
        if count > 1 {
            axes.push((
                if are_askew(slices) { Axis::named(Axis::LIST) } else { repeats.axis(slices) },
                count,
            ));
        }
        if depth > 1 || !axes.is_empty() && !is_flat {
            axes.push((Axis::named(Axis::Z), depth));
        }
        let mut numbers = vec![None; slices.len()];
        for &index in repeats.cells.iter().flat_map(|cell| cell.iter().take(count)) {
            let repeat = if count == 1 { 0 } else { repeats.of[index] };
            numbers[index] = Some((volumes[index] * count + repeat) * depth + places[index]);
        }
        Self { axes, numbers, depth, is_measured: are_measured }
    }

    /// The slices as they come, where an array with a place for each would be too large.
    pub fn listed(count: usize) -> Self {
        Self {
            axes: vec![(Axis::named(Axis::LIST), count)],
            numbers: (0..count).map(Some).collect(),
            depth: 1,
            is_measured: false,
        }
    }

    /// Of the array's slices.
    pub fn count(&self) -> usize {
        self.axes.iter().fold(1, |count, axis| count.saturating_mul(axis.1))
    }
}

/// Whether a few places were merely scanned again, as where two acquisitions overlap. A second volume
/// that was broken off begins at an end, after a whole first one.
fn is_one_volume(repeats: &Repeats, places: &[usize], depth: usize) -> bool {
    let repeated = Vec::from_iter(repeats.cells.iter().filter(|cell| cell.len() > 1));
    let is_at_end = repeated.iter().any(|cell| [0, depth - 1].contains(&places[cell[0]]));
    let has_whole_first =
        repeats.are_named && repeats.cells.iter().all(|cell| repeats.of[cell[0]] == 0);
    2 * repeated.len() < repeats.cells.len() && !(has_whole_first && is_at_end)
}
