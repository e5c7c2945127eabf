//! The geometry of the volume that ordered slices make.

use super::order::Order;
use super::slice::Slice;
use crate::geometry::units::Unit;
use crate::geometry::vector::{
    Vector, cross, flip_patient_axes, length, normalised, scaled, stepped,
};
use crate::geometry::{Geometry, Plane};

/// On DICOM's axes, along which a slice without an orientation lies.
fn plane(slice: &Slice) -> Plane {
    let ([row, column], [across, down]) = (
        slice.orientation.unwrap_or([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]),
        slice.spacing.unwrap_or([1.0; 2]),
    );
    [scaled(row, across), scaled(column, down), slice.position.unwrap_or_default()]
        .map(flip_patient_axes)
}

pub fn geometry(slices: &[Slice], order: &Order) -> Geometry {
    let (mut geometry, mut placed) = (Geometry::default(), vec![None; order.count()]);
    for (slice, number) in slices.iter().zip(&order.numbers) {
        number.iter().for_each(|&number| placed[number] = Some(slice));
    }
    let first = placed.iter().flatten().next().copied().unwrap_or(&slices[0]);
    geometry.set_scales(placed.iter().map(|own| own.unwrap_or(first).scale).collect());
    let [across, down] = first.spacing.unwrap_or([1.0; 2]);
    if first.spacing.is_some() || order.is_measured {
        geometry.set_steps(
            [across, down].into_iter().chain(first.thickness.or(order.is_measured.then_some(1.0))),
        );
        geometry.unit = Unit::Millimetre;
    }
    let ([x, y, origin], positions) = (plane(first), positions(&placed, order.depth));
    if order.is_measured {
        geometry.set_affine([x, y, scaled(normalised(cross(x, y)), geometry.step(2)), origin]);
        geometry.set_positions(positions.clone());
    }
    let usual = |number: usize| [x, y, positions[number % order.depth]];
    let differs = |(number, own): (usize, &Option<&Slice>)| {
        let (own, usual) = (own.map_or(usual(number), plane), usual(number));
        let gap = |part: usize| length(stepped(own[part], usual[part], -1.0));
        gap(0) > 2e-3 * across || gap(1) > 2e-3 * down || gap(2) > 0.1 * across.min(down)
    };
    if placed.iter().enumerate().any(differs) {
        geometry.planes = placed
            .iter()
            .enumerate()
            .map(|(number, own)| own.map_or(usual(number), plane))
            .collect();
    }
    geometry
}

/// That of the first slice at each place. A place without any lies evenly between the ends.
fn positions(placed: &[Option<&Slice>], depth: usize) -> Vec<Vector> {
    let at = |z: usize| placed[z..].iter().step_by(depth).flatten().next().map(|own| plane(own)[2]);
    let [first, last] = [0, depth - 1].map(|z| at(z).unwrap_or_default());
    let between =
        |z: usize| stepped(first, stepped(last, first, -1.0), z as f64 / (depth - 1).max(1) as f64);
    (0..depth).map(|z| at(z).unwrap_or_else(|| between(z))).collect()
}
