//! Geometry to and from the fields of a NIfTI header.

use super::header::{DIM, FORM_CODES, Header, PIXDIM, QUATERNION, SCALE, SROWS, UNITS};
use crate::io::image::geometry::{Affine, Geometry, Meaning, Unit};
use crate::io::image::vector::{cross, dot, length, normalised, scaled};

const SCANNER_SPACE: f64 = 1.0;
const SECONDS: u8 = 8;

pub fn geometry(header: &Header) -> Geometry {
    let mut geometry = Geometry::default();
    let ([axes], pixdim) = (header.get(DIM), header.get::<5>(PIXDIM));
    geometry.set_steps(pixdim[1..].iter().copied().take(axes as usize));
    match header.sample_layout().map(|layout| layout.extent()[4]) {
        Ok(2) => geometry.meaning = Meaning::Complex,
        // The standard exempts RGB from scaling.
        Ok(3 | 4) => {}
        _ => geometry.set_scales(vec![header.get(SCALE)]),
    }
    if header.is_analyze() {
        return geometry;
    }
    let units = header.get::<1>(UNITS)[0] as u8;
    geometry.set_field(1, &[(units & 7).into()]);
    let seconds = match units & 0x38 {
        16 => 1e-3,
        24 => 1e-6,
        _ => 1.0,
    };
    geometry.time_step = Some(pixdim[4] * seconds).filter(|step| axes >= 4.0 && step.is_normal());
    let [qform, sform] = header.get(FORM_CODES);
    if sform > 0.0 {
        let rows = header.get::<12>(SROWS);
        geometry.set_affine([0, 1, 2, 3].map(|column| [0, 4, 8].map(|row| rows[row + column])));
    }
    if qform > 0.0 && geometry.affine.is_none() {
        let [b, c, d, origin @ ..] = header.get::<6>(QUATERNION);
        let a = (1.0 - b * b - c * c - d * d).max(0.0).sqrt();
        let x = [a * a + b * b - c * c - d * d, 2.0 * (b * c + a * d), 2.0 * (b * d - a * c)];
        let y = [2.0 * (b * c - a * d), a * a + c * c - b * b - d * d, 2.0 * (c * d + a * b)];
        let z = scaled(cross(x, y), if pixdim[0] < 0.0 { -1.0 } else { 1.0 });
        let step = |direction, axis| scaled(normalised(direction), geometry.step(axis));
        geometry.set_affine([step(x, 0), step(y, 1), step(z, 2), origin]);
    }
    geometry
}

pub fn describe(header: &mut Header, geometry: &Geometry) {
    let mut pixdim = [1.0; 8];
    (0..3).for_each(|axis| pixdim[axis + 1] = geometry.step(axis));
    pixdim[4] = geometry.time_step.unwrap_or(1.0);
    let time_unit = if geometry.time_step.is_some() { SECONDS } else { Unit::Unknown as u8 };
    header.set(UNITS, &[(geometry.unit as u8 | time_unit).into()]);
    header.set(SCALE, &geometry.scale(0));
    if let Some(affine) = geometry.affine {
        header.set(SROWS, &[0, 1, 2].map(|row| affine.map(|column| column[row])).concat());
        header.set(FORM_CODES, &[0.0, SCANNER_SPACE]);
        // A qform cannot hold the shear of a tilted gantry, and a wrong one is worse than none.
        if let Some((quaternion, handedness)) = rotation(&affine) {
            (0..3).for_each(|axis| pixdim[axis + 1] = length(affine[axis]));
            pixdim[0] = handedness;
            header.set(QUATERNION, &[quaternion, affine[3]].concat());
            header.set(FORM_CODES, &[SCANNER_SPACE]);
        }
    }
    header.set(PIXDIM, &pixdim);
}

/// The quaternion's b, c and d, and the sign of the third axis, if the axes are at right angles.
fn rotation(affine: &Affine) -> Option<([f64; 3], f64)> {
    let [x, y, z] = [0, 1, 2].map(|axis| normalised(affine[axis]));
    if [dot(x, y), dot(x, z), dot(y, z)].iter().any(|cosine| cosine.abs() > 1e-4) {
        return None;
    }
    let handedness = dot(cross(x, y), z).signum();
    let z = scaled(z, handedness);
    // Each row is the quaternion times four times one of its parts; the largest part is the safest.
    let products = [
        [1.0 + x[0] + y[1] + z[2], y[2] - z[1], z[0] - x[2], x[1] - y[0]],
        [y[2] - z[1], 1.0 + x[0] - y[1] - z[2], x[1] + y[0], z[0] + x[2]],
        [z[0] - x[2], x[1] + y[0], 1.0 - x[0] + y[1] - z[2], y[2] + z[1]],
        [x[1] - y[0], z[0] + x[2], y[2] + z[1], 1.0 - x[0] - y[1] + z[2]],
    ];
    let best =
        (0..4).max_by(|&left, &right| products[left][left].total_cmp(&products[right][right]))?;
    let [a, rest @ ..] = products[best];
    Some((scaled(rest, a.signum() / (2.0 * products[best][best].sqrt())), handedness))
}
