//! Geometry to and from the fields of a NIfTI header.

use super::header::{
    DIM, FORM_CODES, Header, INTENT, INTENT_PARAMETERS, PIXDIM, QUATERNION, SCALE, SROWS, UNITS,
};
use crate::geometry::units::Unit;
use crate::geometry::vector::{cross, dot, length, normalised, scaled, stepped};
use crate::geometry::{Affine, Geometry, Meaning, SCANNER_FORMS, usable};

pub const LOSSY: &str = "lossy compression";

pub fn geometry(header: &Header) -> Geometry {
    let mut geometry = Geometry::default();
    let ([axes], pixdim) = (header.get(DIM), header.get::<4>(PIXDIM));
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
    geometry.unit =
        Unit::ALL.get(header.get::<1>(UNITS)[0] as usize & 7).copied().unwrap_or_default();
    geometry.was_lossy = header.is_described_as(LOSSY);
    let [intent] = header.get(INTENT);
    if intent > 0.0 {
        geometry.intent = [&[intent][..], &header.get::<3>(INTENT_PARAMETERS)].concat();
    }
    let (codes, rows) = (header.get::<2>(FORM_CODES), header.get::<12>(SROWS));
    let sform = [0, 1, 2, 3].map(|column| [0, 4, 8].map(|row| rows[row + column]));
    let forms =
        [0, 1].map(|form| usable([qform(header), sform][form]).filter(|_| codes[form] > 0.0));
    geometry.set_forms([0, 1].map(|form| forms[form].map_or(0, |_| codes[form] as u8)));
    geometry.affine = forms[1].or(forms[0]);
    if let Some(affine) = geometry.affine {
        // A qform can only come near a sheared sform.
        geometry.qform = forms[0]
            .filter(|&own| ![affine, squared(affine)].iter().any(|other| is_near(&own, other)));
        let (lengths, stated) = (affine.map(length), geometry.steps.clone());
        let step = |axis: usize| match stated.get(axis) {
            // The spacing that was stated has no rounding of a rotation in it.
            Some(&step) if (step / lengths[axis] - 1.0).abs() < 1e-5 => step,
            _ => lengths[axis],
        };
        geometry.set_steps((0..3).map(step).take(axes as usize));
    }
    geometry
}

fn qform(header: &Header) -> Affine {
    let ([b, c, d, origin @ ..], pixdim) = (header.get::<6>(QUATERNION), header.get::<4>(PIXDIM));
    let a = (1.0 - b * b - c * c - d * d).max(0.0).sqrt();
    let x = [a * a + b * b - c * c - d * d, 2.0 * (b * c + a * d), 2.0 * (b * d - a * c)];
    let y = [2.0 * (b * c - a * d), a * a + c * c - b * b - d * d, 2.0 * (c * d + a * b)];
    let z = scaled(cross(x, y), if pixdim[0] < 0.0 { -1.0 } else { 1.0 });
    let step = |direction, length: f64| {
        scaled(normalised(direction), if length.is_normal() { length.abs() } else { 1.0 })
    };
    [step(x, pixdim[1]), step(y, pixdim[2]), step(z, pixdim[3]), origin]
}

/// A quaternion of 32-bit floats is coarse near half a turn.
fn is_near(one: &Affine, other: &Affine) -> bool {
    let gap = |column: usize| length(stepped(one[column], other[column], -1.0));
    (0..3).all(|axis| gap(axis) <= 2e-3 * length(one[axis])) && gap(3) <= 1e-2 * length(one[0])
}

/// With right angles and the same slices, as ITK reads a series from a tilted gantry.
fn squared([x, y, z, origin]: Affine) -> Affine {
    let normal = normalised(cross(x, y));
    let down = scaled(normalised(cross(normal, x)), length(y));
    [x, down, scaled(normal, length(z).copysign(dot(z, normal))), origin]
}

/// All but the fields of the fourth dimension.
pub fn describe(header: &mut Header, geometry: &Geometry) {
    let mut pixdim = [1.0; 8];
    (0..3).for_each(|axis| pixdim[axis + 1] = geometry.step(axis));
    header.set(UNITS, &[(geometry.unit as u8).into()]);
    header.set(SCALE, &geometry.scale(0));
    if let Some(affine) = geometry.affine {
        let qform = squared(geometry.qform.unwrap_or(affine));
        let (quaternion, handedness) = rotation(&qform);
        (0..3).for_each(|axis| pixdim[axis + 1] = length(qform[axis]));
        pixdim[0] = handedness;
        header.set(SROWS, &[0, 1, 2].map(|row| affine.map(|column| column[row])).concat());
        header.set(QUATERNION, &[quaternion, qform[3]].concat());
        header.set(FORM_CODES, &geometry.forms.unwrap_or(SCANNER_FORMS).map(f64::from));
    }
    header.set(PIXDIM, &pixdim);
}

/// The quaternion's b, c and d, and the sign of the third axis, for axes at right angles.
fn rotation(affine: &Affine) -> ([f64; 3], f64) {
    let [x, y, z] = [0, 1, 2].map(|axis| normalised(affine[axis]));
    let handedness = dot(cross(x, y), z).signum();
    let z = scaled(z, handedness);
    // Each row is the quaternion times four times one of its parts; the largest part is the safest.
    let products = [
        [1.0 + x[0] + y[1] + z[2], y[2] - z[1], z[0] - x[2], x[1] - y[0]],
        [y[2] - z[1], 1.0 + x[0] - y[1] - z[2], x[1] + y[0], z[0] + x[2]],
        [z[0] - x[2], x[1] + y[0], 1.0 - x[0] + y[1] - z[2], y[2] + z[1]],
        [x[1] - y[0], z[0] + x[2], y[2] + z[1], 1.0 - x[0] - y[1] + z[2]],
    ];
    let larger = |best: usize, own: usize| {
        if products[own][own] >= products[best][best] { own } else { best }
    };
    let best = (1..4).fold(0, larger);
    let [a, rest @ ..] = products[best];
    (scaled(rest, a.signum() / (2.0 * products[best][best].sqrt())), handedness)
}
