//! Which slices lie at the same place along z.

use super::keys::SEGMENT;
use super::slice::Slice;
use crate::base::sort::{sort_by, sort_by_key};
use crate::geometry::vector::{Vector, cross, dot, is_parallel, normalised};

/// Gaps in a segmentation are filled only up to this many slices.
const DEEPEST_FILLED: f64 = 16_384.0;

pub struct Places {
    /// For each slice.
    pub of: Vec<usize>,
    pub depth: usize,
    /// Whether the slices are parallel and have positions.
    pub are_measured: bool,
}

/// The rank of each value among those that differ by more than `tolerance`, and those values.
pub fn ranks(values: &[f64], tolerance: f64) -> (Vec<usize>, Vec<f64>) {
    let mut order = Vec::from_iter(0..values.len());
    sort_by(&mut order, |&one, &other| values[one].total_cmp(&values[other]));
    let (mut ranks, mut distinct) = (vec![0; values.len()], Vec::<f64>::new());
    for index in order {
        if distinct.last().is_none_or(|last| values[index] - last > tolerance) {
            distinct.push(values[index]);
        }
        ranks[index] = distinct.len() - 1;
    }
    (ranks, distinct)
}

/// The direction across the slices, if all of them have positions and are parallel.
fn normal(slices: &[Slice]) -> Option<Vector> {
    let [row, column] = slices[0].orientation?;
    let is_placed =
        |own: &Slice| own.position.is_some() && is_parallel(own.orientation, slices[0].orientation);
    slices.iter().all(is_placed).then(|| normalised(cross(row, column)))
}

/// Whether the slices face different ways, as those of a localiser or a turning projection do.
pub fn are_askew(slices: &[Slice]) -> bool {
    slices.iter().all(|own| own.orientation.is_some())
        && slices.iter().any(|own| !is_parallel(own.orientation, slices[0].orientation))
}

impl Places {
    /// The first `leading` slices are those of one file, whose direction is to be kept.
    pub fn of(slices: &[Slice], leading: usize) -> Self {
        let mut places = match normal(slices) {
            Some(normal) => Self::by_position(slices, normal),
            None if are_askew(slices) || slices.iter().all(|own| own.is_picture) => {
                Self { of: vec![0; slices.len()], depth: 1, are_measured: false }
            }
            None => Self::by_number(slices),
        };
        // Other readers show the frames of a file as they come. They rise again only for a new volume.
        let steps =
            Vec::from_iter(places.of[..leading].windows(2).filter(|pair| pair[0] != pair[1]));
        let is_segment = slices[0].keys.labels[SEGMENT].is_some();
        let is_step = |pair: &&&[usize]| pair[0] == pair[1] + 1 || is_segment && pair[0] > pair[1];
        let restarts = |pair: &&&[usize]| {
            pair[1] + 1 == places.depth && pair[0] == 0 || is_segment && pair[0] < pair[1]
        };
        let (down, up) =
            (steps.iter().filter(is_step).count(), steps.iter().filter(restarts).count());
        let only_falls = steps.iter().all(|pair| pair[0] > pair[1]);
        let falls = only_falls
            || down + up == steps.len() && down > up && (!is_segment || up < segments(slices));
        if places.are_measured && !steps.is_empty() && falls && steps[0][0] > steps[0][1] {
            places.of.iter_mut().for_each(|place| *place = places.depth - 1 - *place);
        }
        places
    }

    fn by_position(slices: &[Slice], normal: Vector) -> Self {
        let heights =
            Vec::from_iter(slices.iter().map(|own| dot(own.position.unwrap_or_default(), normal)));
        // Positions are rounded when they are written as text.
        let finest =
            slices[0].spacing.into_iter().flatten().chain(slices[0].thickness).reduce(f64::min);
        let tolerance = finest.map_or(1e-3, |finest| (0.03 * finest).min(0.03));
        let (of, distinct) = ranks(&heights, tolerance);
        let places = Self { depth: distinct.len(), of, are_measured: true };
        // A segmentation leaves out the frames that are empty.
        let least_gap = distinct.windows(2).map(|pair| pair[1] - pair[0]).reduce(f64::min);
        let filled = |step: f64| {
            let counts =
                Vec::from_iter(distinct.iter().map(|height| (height - distinct[0]) / step));
            let are_whole =
                counts.iter().all(|own| (own - own.round()).abs() < 0.02 && *own < DEEPEST_FILLED);
            let counts = Vec::from_iter(counts.iter().map(|own| own.round() as usize));
            (are_whole && counts.is_sorted_by(|one, next| one < next)).then_some(counts)
        };
        let is_segment = slices[0].keys.labels[SEGMENT].is_some();
        match slices[0].between.into_iter().chain(least_gap).filter(|_| is_segment).find_map(filled)
        {
            Some(counts) => Self {
                of: places.of.iter().map(|&own| counts[own]).collect(),
                depth: counts[counts.len() - 1] + 1,
                ..places
            },
            None => places,
        }
    }

    /// Without numbers in the stack, each time point has its slices in the order of their instances.
    fn by_number(slices: &[Slice]) -> Self {
        if let Some(numbers) =
            slices.iter().map(|own| own.number_in_stack).collect::<Option<Vec<_>>>()
        {
            let (of, distinct) = ranks(&numbers, 0.0);
            return Self { of, depth: distinct.len(), are_measured: false };
        }
        let bits = |own: Option<f64>| own.map(f64::to_bits);
        let volume = |&index: &usize| {
            let (keys, weighting) =
                (&slices[index].keys, slices[index].weighting.unwrap_or_default());
            (
                keys.labels.map(bits),
                bits(keys.temporal),
                bits(keys.trigger_time),
                weighting.b_value.to_bits(),
                weighting.direction.map(f64::to_bits),
            )
        };
        let (mut order, mut of) = (Vec::from_iter(0..slices.len()), vec![0; slices.len()]);
        let number = |index: usize| {
            [slices[index].keys.instance, slices[index].keys.acquisition]
                .map(|own| own.unwrap_or(0.0) as i64)
        };
        sort_by_key(&mut order, |&index| number(index));
        let mut volumes = order.clone();
        sort_by_key(&mut volumes, volume);
        let volumes = Vec::from_iter(volumes.chunk_by(|one, other| volume(one) == volume(other)));
        let are_alike = volumes.iter().all(|own| own.len() == volumes[0].len());
        for own in if are_alike { volumes } else { vec![&order[..]] } {
            own.iter().enumerate().for_each(|(place, &index)| of[index] = place);
        }
        Self { depth: of.iter().max().map_or(1, |last| last + 1), of, are_measured: false }
    }
}

fn segments(slices: &[Slice]) -> usize {
    ranks(&Vec::from_iter(slices.iter().filter_map(|own| own.keys.labels[SEGMENT])), 0.0).1.len()
}
