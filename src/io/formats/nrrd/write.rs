//! New NRRD headers.

use std::path::Path;

use super::gradients;
use super::types::TYPES;
use crate::geometry::vector::{Vector, flip_patient_axes};
use crate::io::Image;
use crate::io::formats::keys;
use crate::io::formats::text_header::lines::joined;
use crate::io::formats::text_header::{Dimension, data_files, dimensions};
use crate::{Axis, Result};

pub fn place_line(data_name: Option<&Path>) -> Result<Vec<u8>> {
    data_name.map_or(Ok(b"\n".into()), |own| {
        Ok([b"data file: ", &*data_files::spelled(own)?, b"\n"].concat())
    })
}

pub fn header_for(image: &Image, data_name: Option<&Path>) -> Result<Vec<u8>> {
    let (sample_type, geometry, all) =
        (image.layout()?.sample_type(), &image.geometry, dimensions(image, false));
    let names = TYPES.iter().find(|entry| entry.0 == sample_type).map_or("", |entry| entry.1);
    let mut text = vec![
        "NRRD0004".into(),
        format!("type: {}", names.split(',').next().unwrap_or_default()),
        format!("dimension: {}", all.len()),
        format!("sizes: {}", joined(all.iter().map(|own| own.length), " ")),
        format!(
            "kinds: {}",
            joined(all.iter().enumerate().map(|(number, own)| kind(image, number, own)), " ")
        ),
        "endian: little\nencoding: raw".into(),
    ];
    // An axis that has a direction in the space may have no spacing or unit of its own.
    let is_free = |own: &&Dimension| own.spatial.is_none() || geometry.affine.is_none();
    let mut field = |name: &str, blank: &str, value: &dyn Fn(&Axis) -> Option<String>| {
        let values = Vec::from_iter(all.iter().map(|own| value(&Some(own).filter(is_free)?.axis)));
        if values.iter().any(Option::is_some) {
            text.push(format!(
                "{name}: {}",
                joined(values.iter().map(|own| own.as_deref().unwrap_or(blank)), " ")
            ));
        }
    };
    field("spacings", "NaN", &|axis| axis.step.map(|step| step.to_string()));
    field("units", "\"\"", &|axis| axis.unit().map(quoted));
    field("labels", "\"\"", &|axis| (!axis.is_spatial()).then(|| quoted(&axis.name)));
    if let Some(affine) = geometry.affine {
        let count = all.iter().filter(|own| own.spatial.is_some()).count();
        let spell =
            |vector: Vector| format!("({})", joined(&flip_patient_axes(vector)[..count], ","));
        let direction =
            |own: &Dimension| own.spatial.map_or("none".into(), |axis| spell(affine[axis]));
        text.push(if count == 3 {
            "space: left-posterior-superior".into()
        } else {
            format!("space dimension: {count}")
        });
        text.push(format!("space directions: {}", joined(all.iter().map(direction), " ")));
        text.push(format!("space origin: {}", spell(affine[3])));
        text.extend(
            geometry
                .unit()
                .map(|unit| format!("space units: {}", joined(vec![quoted(unit); count], " "))),
        );
    }
    text.extend(
        all.iter()
            .map(|own| gradients::lines(&own.axis))
            .find(|own| !own.is_empty())
            .unwrap_or_default(),
    );
    text.extend(keys::of(image).into_iter().map(|(key, value)| format!("{key}:={value}")));
    Ok([(text.join("\n") + "\n").into_bytes(), place_line(data_name)?].concat())
}

/// ITK refuses the kind `time` beside a space, so a label names that.
fn kind(
    image: &Image,
    number: usize,
    Dimension { axis, length, spatial }: &Dimension,
) -> &'static str {
    match (axis.name(), length) {
        _ if spatial.is_some() => "domain",
        (_, 2) if number == 0 && image.geometry.is_complex() => "complex",
        (Axis::COLOUR, 3) => "RGB-color",
        (Axis::COLOUR, 4) => "RGBA-color",
        (Axis::COLOUR | Axis::CHANNEL | Axis::COMPONENT, _) => "vector",
        _ => "list",
    }
}

/// A backslash escapes only a quote, so none may come last.
fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "/").replace('"', "\\\""))
}
