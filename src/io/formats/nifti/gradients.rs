//! FSL's `.bval` and `.bvec` files.

use std::path::{Path, PathBuf};

use super::axes::Dimensions;
use crate::geometry::vector::{Vector, cross, dot, flip_patient_axes, normalised, scaled};
use crate::io::formats::text_header::lines::joined;
use crate::io::image::Image;
use crate::io::name;

pub fn sidecars(image: &Image, path: &Path) -> Vec<(PathBuf, String)> {
    let fourth = image.layout().ok().and_then(|_| Dimensions::of(image).fourth(image));
    let Some(axis) = fourth.filter(|own| !own.directions.is_empty() && !own.values.is_empty())
    else {
        return Vec::new();
    };
    let unturned = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(flip_patient_axes);
    let [x, y, z] =
        image.geometry.affine.map_or(unturned, |own| [own[0], own[1], own[2]].map(normalised));
    // The directions are on the axes of the array, whose first FSL mirrors if they are right-handed.
    let x = scaled(x, -dot(cross(x, y), z).signum());
    let row = |along: Vector| {
        let parts = axis
            .directions
            .iter()
            .map(|&direction| (dot(direction, along) * 1e6).round() / 1e6 + 0.0);
        joined(parts, " ") + "\n"
    };
    let named = |extension| name::without_gz(path).with_extension(extension);
    vec![
        (named("bval"), joined(&axis.values, " ") + "\n"),
        (named("bvec"), [x, y, z].map(row).concat()),
    ]
}
