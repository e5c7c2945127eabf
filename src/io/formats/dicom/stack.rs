//! Orders slices in space and time, and finds the geometry of the volume that they make.

use super::slice::Slice;
use crate::base::sort::{sort_by, sort_by_key};
use crate::io::image::geometry::{Geometry, Unit};
use crate::io::image::vector::{
    Vector, cross, dot, flip_patient_axes, is_parallel, length, normalised, scaled, stepped,
};

/// Positions are rounded when they are written as text; in millimetres.
const SAME_PLACE: f64 = 1e-3;

/// The direction across the slices, if all of them have positions and are parallel.
fn normal(slices: &[Slice]) -> Option<Vector> {
    let [row, column] = slices[0].orientation?;
    let is_placed = |slice: &Slice| {
        slice.position.is_some() && is_parallel(slice.orientation, slices[0].orientation)
    };
    slices.iter().all(is_placed).then(|| normalised(cross(row, column)))
}

/// Sorts by time and then by position, and returns the number of time points.
pub fn sort(slices: &mut Vec<Slice>, is_one_file: bool) -> usize {
    let Some(normal) = normal(slices) else {
        if !is_one_file {
            sort_by_key(slices, |slice| (slice.sequence, slice.origin));
        }
        return 1;
    };
    let height = |slice: &Slice| dot(slice.position.unwrap_or_default(), normal);
    // The frames of one file keep their direction, as other readers show them.
    let descends = is_one_file && height(&slices[0]) > height(&slices[slices.len() - 1]);
    sort_by(slices, |left, right| {
        let (low, high) = if descends { (right, left) } else { (left, right) };
        height(low).total_cmp(&height(high))
    });
    let places =
        slices.chunk_by_mut(|left, right| (height(left) - height(right)).abs() < SAME_PLACE);
    let counts: Vec<usize> = places
        .map(|place| {
            sort_by_key(place, |slice| (slice.sequence, slice.origin));
            place.len()
        })
        .collect();
    let times = if counts.iter().all(|&count| count == counts[0]) { counts[0] } else { 1 };
    let mut numbered: Vec<_> = slices.drain(..).enumerate().collect();
    sort_by_key(&mut numbered, |(number, _)| number % times);
    slices.extend(numbered.into_iter().map(|(_, slice)| slice));
    times
}

pub fn geometry(slices: &[Slice], times: usize) -> Geometry {
    let (mut geometry, first, volume) =
        (Geometry::default(), &slices[0], &slices[..slices.len() / times]);
    geometry.set_scales(slices.iter().map(|slice| slice.scale).collect());
    geometry.time_step = first.repetition_time.filter(|&seconds| times > 1 && seconds > 0.0);
    let [across, down] = first.spacing.unwrap_or([1.0; 2]);
    let mut between = first.thickness.filter(|&thickness| thickness > 0.0);
    if let Some((normal, [row, column])) = normal(volume).zip(first.orientation) {
        let positions: Vec<Vector> = volume.iter().filter_map(|slice| slice.position).collect();
        // With a tilted gantry this is not along the normal, and the affine is sheared.
        let step = match *positions {
            [first, .., last] => {
                scaled(stepped(last, first, -1.0), 1.0 / (positions.len() - 1) as f64)
            }
            _ => scaled(normal, between.unwrap_or(1.0)),
        };
        between = Some(dot(step, normal));
        geometry.set_affine(
            [scaled(row, across), scaled(column, down), step, positions[0]].map(flip_patient_axes),
        );
        let tolerance = (0.01 * length(step)).max(0.011);
        let strays = |(number, &position): (usize, &Vector)| {
            length(stepped(stepped(positions[0], step, number as f64), position, -1.0)) > tolerance
        };
        if positions.iter().enumerate().any(strays) {
            geometry.positions = positions.into_iter().map(flip_patient_axes).collect();
        }
    }
    if first.spacing.is_some() || geometry.affine.is_some() {
        geometry.set_steps([across, down].into_iter().chain(between));
        geometry.unit = Unit::Millimetre;
    }
    geometry
}
