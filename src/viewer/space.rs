//! Where a volume's samples lie, on axes that point to the patient's left, back and head. A volume that does not
//! say has them along its own x, y and z.

use std::array::from_fn;

use crate::geometry::Geometry;
use crate::geometry::vector::{
    Vector, cross, dot, flip_patient_axes, length, normalised, scaled, stepped,
};

#[derive(Clone)]
pub struct Space {
    /// Along x, y and z.
    pub steps: [Vector; 3],
    origin: Vector,
    /// The rows of the inverse of the steps.
    inverse: [Vector; 3],
    /// For each axis of space, the array's axis that is nearest to it.
    pub axes: [usize; 3],
    pub is_anatomical: bool,
    pub has_spacing: bool,
}

impl Space {
    /// `spacing` is along z, y and x, and replaces the file's.
    pub fn new(geometry: &Geometry, spacing: Option<[f64; 3]>) -> Self {
        let plain = |row: usize| from_fn(|axis| f64::from(axis == row) * geometry.step(axis));
        let [x, y, z, origin] =
            geometry.affine.map_or_else(|| from_fn(plain), |own| own.map(flip_patient_axes));
        let steps: [Vector; 3] = from_fn(|axis| {
            let own = [x, y, z][axis];
            spacing.map_or(own, |given| scaled(normalised(own), given[2 - axis]))
        });
        let across = |axis: usize| cross(steps[(axis + 1) % 3], steps[(axis + 2) % 3]);
        let inverse = from_fn(|axis| scaled(across(axis), 1.0 / dot(across(axis), steps[axis])));
        let fit = |axes: &[usize; 3]| -> f64 {
            (0..3).map(|axis| normalised(steps[axes[axis]])[axis].powi(2)).sum()
        };
        let orders = [[2, 1, 0], [2, 0, 1], [1, 2, 0], [1, 0, 2], [0, 2, 1], [0, 1, 2]];
        let axes = orders.into_iter().max_by(|one, other| fit(one).total_cmp(&fit(other)));
        let is_anatomical = geometry.affine.is_some();
        let has_spacing = is_anatomical || spacing.is_some() || !geometry.steps.is_empty();
        Self { steps, origin, inverse, axes: axes.unwrap_or([0, 1, 2]), is_anatomical, has_spacing }
    }

    /// The unit vector along the array that is nearest to an axis of space.
    pub fn along(&self, axis: usize) -> Vector {
        let own = normalised(self.steps[self.axes[axis]]);
        scaled(own, own[axis].signum())
    }

    /// The samples that a step in space crosses.
    pub fn in_samples(&self, step: Vector) -> Vector {
        self.inverse.map(|row| dot(row, step))
    }

    pub fn place(&self, position: Vector) -> Vector {
        (0..3).fold(self.origin, |sum, axis| stepped(sum, self.steps[axis], position[axis]))
    }

    pub fn spacing(&self, axis: usize) -> f64 {
        length(self.steps[axis])
    }

    /// The steps and the origin of this array among the samples of `other`, in whose unit ours counts `factor`.
    pub fn within(&self, other: &Self, factor: f64) -> [Vector; 4] {
        let [x, y, z] = self.steps.map(|step| scaled(step, factor));
        [x, y, z, stepped(scaled(self.origin, factor), other.origin, -1.0)]
            .map(|own| other.in_samples(own))
    }
}

/// The letters of a direction, the strongest first.
pub fn letters(direction: Vector) -> String {
    /// Of an axis that is 15 degrees off.
    const NOTABLE: f64 = 0.26;
    let mut axes = [0, 1, 2];
    crate::base::sort::sort_by_key(&mut axes, |&axis| (-1e6 * direction[axis].abs()) as i64);
    let notable = axes.into_iter().filter(|&axis| direction[axis].abs() >= NOTABLE);
    notable.map(|axis| letter(axis, direction[axis])).collect()
}

pub fn letter(axis: usize, coordinate: f64) -> char {
    [['R', 'L'], ['A', 'P'], ['I', 'S']][axis][usize::from(coordinate >= 0.0)]
}
