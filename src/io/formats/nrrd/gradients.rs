//! Diffusion weightings as 3D Slicer has them: one b-value, and gradients whose squared lengths scale it.

use super::axes::{to_patient, vectors};
use crate::Axis;
use crate::geometry::vector::{
    Vector, flip_patient_axes, length, normalised, padded, scaled, stepped,
};
use crate::io::formats::text_header::lines::{Fields, joined};

const MOST_GRADIENTS: usize = 1 << 12;

/// The axis of `count` weightings, if the header has as many.
pub fn read(fields: &Fields<'_>, count: usize) -> Option<Axis> {
    let highest: f64 =
        fields.first(&["dwmri_b-value"]).ok()?.filter(|_| count <= MOST_GRADIENTS)?;
    let gradient = |number: usize| {
        fields.list::<f64>(&[&format!("dwmri_gradient_{number:04}")]).ok()?.try_into().ok()
    };
    let gradients: Vec<Vector> = (0..count).map(gradient).collect::<Option<_>>()?;
    let longest = gradients.iter().copied().map(length).fold(f64::MIN_POSITIVE, f64::max);
    let frame = Vec::from_iter(
        vectors(fields, "measurementframe").ok()?.iter().flatten().map(|own| padded(own)),
    );
    let direction = |&gradient: &Vector| {
        let turned = match *frame {
            [_, _, _] => {
                (0..3).fold([0.0; 3], |sum, axis| stepped(sum, frame[axis], gradient[axis]))
            }
            _ => gradient,
        };
        if length(turned) > 0.0 { to_patient(fields, normalised(turned)) } else { turned }
    };
    let value = |&gradient: &Vector| {
        (highest * (length(gradient) / longest).powi(2) * 100.0).round() / 100.0
    };
    let axis = Axis::named(Axis::B_VALUE).with_unit("s/mm2").ok()?;
    let axis = axis.with_values(&Vec::from_iter(gradients.iter().map(value))).ok()?;
    axis.with_directions(&Vec::from_iter(gradients.iter().map(direction))).ok()
}

pub fn lines(axis: &Axis) -> Vec<String> {
    let highest = axis.values.iter().copied().fold(0.0, f64::max);
    if axis.directions.is_empty() || highest == 0.0 {
        return Vec::new();
    }
    let line = |(number, (&direction, value)): (usize, (&Vector, &f64))| {
        let gradient = flip_patient_axes(scaled(direction, (value.max(0.0) / highest).sqrt()));
        format!("DWMRI_gradient_{number:04}:={}", joined(gradient, " "))
    };
    let gradients = axis.directions.iter().zip(&axis.values).enumerate().map(line);
    ["modality:=DWMRI".into(), format!("DWMRI_b-value:={highest}")]
        .into_iter()
        .chain(gradients)
        .collect()
}

/// Whether a b-value has no direction to scale.
pub fn has_isotropic(axis: &Axis) -> bool {
    axis.directions
        .iter()
        .zip(&axis.values)
        .any(|(&direction, &value)| value > 0.0 && direction == [0.0; 3])
}
