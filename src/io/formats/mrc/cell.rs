//! Between a header's unit cell and an affine. The map's X, Y and Z are the affine's axes.

use std::array::from_fn;

use mrc::Header;

use crate::geometry::units::Unit;
use crate::geometry::vector::{Vector, cross, dot, length, normalised, scaled, stepped};
use crate::geometry::{Affine, Geometry};

/// The numbers of the cell's axes along columns, rows and sections, if the header has each once.
pub fn mapping(header: &Header) -> Option<[usize; 3]> {
    let axes = [header.mapc, header.mapr, header.maps];
    [1, 2, 3].iter().all(|own| axes.contains(own)).then(|| axes.map(|own| own as usize - 1))
}

/// The steps along columns, rows and sections, in ångströms. Those that are unknown are zero.
fn steps(header: &Header) -> [Vector; 3] {
    let cosine = |degrees: f32| {
        let is_skew = degrees > 0.0 && degrees < 180.0 && degrees != 90.0;
        if is_skew { f64::from(degrees).to_radians().cos() } else { 0.0 }
    };
    let [alpha, beta, gamma] = header.cell_angles().map(cosine);
    let sine = (1.0 - gamma * gamma).sqrt();
    let lean = (alpha - beta * gamma) / sine;
    // As crystallographers lay a cell: a along X, and b in the plane of X and Y.
    let edges = [
        [1.0, 0.0, 0.0],
        [gamma, sine, 0.0],
        [beta, lean, (1.0 - beta * beta - lean * lean).sqrt()],
    ];
    mapping(header).unwrap_or([0, 1, 2]).map(|axis| {
        let step = f64::from(header.cell_lengths()[axis]) / f64::from(header.sampling()[axis]);
        scaled(edges[axis], if step.is_normal() && step > 0.0 { step } else { 0.0 })
    })
}

/// Before the signature was introduced, the origin's place held other things.
pub fn geometry(header: &Header, has_origin: bool, spatial_axes: usize) -> Geometry {
    let (mut geometry, [x, y, mut z]) = (Geometry::default(), steps(header));
    geometry.set_steps([x, y, z].map(length).into_iter().take(spatial_axes));
    if spatial_axes < 3 && length(z) == 0.0 {
        z = scaled(normalised(cross(x, y)), length(x));
    }
    let started = |origin, (step, count): (Vector, i32)| stepped(origin, step, count.into());
    let origin = match header.origin.map(f64::from) {
        origin if has_origin && origin != [0.0; 3] && length(origin).is_finite() => origin,
        _ => [x, y, z].into_iter().zip(header.nstart()).fold([0.0; 3], started),
    };
    geometry.set_affine([x, y, z, origin]);
    geometry.set_unit(if geometry.steps.is_empty() { "" } else { "angstrom" });
    geometry
}

/// Sets all but the size and the space group, of which `mz` must be set. Says whether the orientation is kept.
pub fn describe(header: &mut Header, geometry: &Geometry) -> bool {
    let factor =
        if geometry.unit == Unit::Unknown { 1.0 } else { 1e7 * geometry.unit.millimetres() };
    let upright = |axis: usize| from_fn(|row| if row == axis { geometry.step(axis) } else { 0.0 });
    let affine: Affine = geometry.affine.unwrap_or(from_fn(upright)).map(|own| scaled(own, factor));
    let counts = [header.nx, header.ny, header.mz];
    for mapping in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        set_cell(header, &affine, counts, mapping);
        let is_near = |(own, wanted): (&Vector, &Vector)| {
            length(stepped(*own, *wanted, -1.0)) <= 1e-5 * length(*wanted)
        };
        if steps(header).iter().zip(&affine).all(is_near) {
            set_origin(header, &affine);
            if geometry.steps.is_empty() && geometry.affine.is_none() {
                [header.xlen, header.ylen, header.zlen] = [0.0; 3];
            }
            return true;
        }
    }
    set_cell(header, &affine, counts, [0, 1, 2]);
    header.origin = from_fn(|axis| dot(affine[3], normalised(affine[axis])) as f32);
    false
}

fn set_cell(header: &mut Header, affine: &Affine, counts: [i32; 3], mapping: [usize; 3]) {
    let axes: [usize; 3] = from_fn(|edge| mapping.iter().position(|&own| own == edge).unwrap_or(0));
    [header.mapc, header.mapr, header.maps] = mapping.map(|own| own as i32 + 1);
    [header.mx, header.my, header.mz] = axes.map(|axis| counts[axis]);
    [header.xlen, header.ylen, header.zlen] =
        axes.map(|axis| (length(affine[axis]) * f64::from(counts[axis])) as f32);
    let [a, b, c] = axes.map(|axis| normalised(affine[axis]));
    [header.alpha, header.beta, header.gamma] =
        [dot(b, c), dot(a, c), dot(a, b)].map(|own| own.acos().to_degrees() as f32);
}

/// Programs for crystals know only a start in whole samples, and those for microscopes prefer the origin.
fn set_origin(header: &mut Header, &[x, y, z, origin]: &Affine) {
    let starts = [cross(y, z), cross(z, x), cross(x, y)]
        .map(|normal| dot(origin, normal) / dot(x, cross(y, z)));
    let is_crystal = mapping(header) != Some([0, 1, 2]) || header.cell_angles() != [90.0; 3];
    if is_crystal && starts.iter().all(|own| (own - own.round()).abs() < 1e-3 && own.abs() < 1e9) {
        [header.nxstart, header.nystart, header.nzstart] = starts.map(|own| own.round() as i32);
    } else {
        header.origin = origin.map(|own| own as f32);
    }
}
