//! What the axes of a header stand for, and where they lie.

use std::array::from_fn;

use crate::geometry::vector::{
    Vector, cross, flip_patient_axes, length, normalised, padded, scaled,
};
use crate::geometry::{Geometry, Meaning};
use crate::io::formats::text_header::lines::{Fields, invalid};
use crate::{Axis, Result};

/// What the header says of one axis.
struct Listed {
    size: usize,
    kind: String,
    label: String,
    unit: String,
    /// Along the axes of the space, which may have time as a fourth.
    direction: Option<Vec<f64>>,
    spacing: f64,
    /// Where its first sample lies, if it is not in a space.
    start: f64,
}

pub struct Axes {
    /// In the array's order, each with its length.
    pub axes: Vec<(Axis, usize)>,
    /// Their numbers as the file has them, slowest first.
    pub file_order: Vec<usize>,
    pub geometry: Geometry,
}

/// Vectors in brackets, with `None` for each `none`.
pub fn vectors(fields: &Fields<'_>, name: &str) -> Result<Vec<Option<Vec<f64>>>> {
    let text = fields.text(&[name]);
    let vector = |part: &str| {
        let numbers = part.trim_start_matches('(').split(',').map(|number| number.trim().parse());
        let numbers: Vec<f64> =
            numbers.collect::<Result<_, _>>().map_err(|_| invalid(name, &text))?;
        Ok(Some(numbers).filter(|own| own.iter().all(|part| part.is_finite())))
    };
    text.replace("none", "(nan)")
        .split(')')
        .map(str::trim)
        .filter(|part| !part.is_empty())
        .map(vector)
        .collect()
}

/// From the header's space to axes that point right, forward and up.
pub fn to_patient(fields: &Fields<'_>, vector: Vector) -> Vector {
    match fields.text(&["space"]).trim_end_matches("time").trim_end_matches('-') {
        "right-anterior-superior" | "ras" | "rast" => vector,
        "left-anterior-superior" | "las" | "last" => [-vector[0], vector[1], vector[2]],
        // ITK, which writes most files with no named space, means DICOM's axes.
        _ => flip_patient_axes(vector),
    }
}

fn quoted(fields: &Fields<'_>, name: &str) -> Vec<String> {
    let text =
        String::from_utf8_lossy(fields.bytes(&[name]).unwrap_or_default()).replace("\\\"", "'");
    text.split('"').skip(1).step_by(2).map(String::from).collect()
}

fn listed(fields: &Fields<'_>, sizes: &[usize]) -> Result<Vec<Listed>> {
    let (directions, kinds) =
        (vectors(fields, "spacedirections")?, fields.list::<String>(&["kinds"])?);
    if let Some(kind) = kinds.iter().find(|kind| kind.contains(char::is_control)) {
        return Err(invalid("kinds", kind));
    }
    let (labels, units) = (quoted(fields, "labels"), quoted(fields, "units"));
    let (spacings, centres) =
        (fields.list::<f64>(&["spacings"])?, fields.list::<String>(&["centers", "centerings"])?);
    let [mins, maxs] =
        ["axismins", "axismaxs"].map(|name| fields.list::<f64>(&[name]).unwrap_or_default());
    let axis = |(axis, &size): (usize, &usize)| {
        let text = |all: &[String]| all.get(axis).cloned().unwrap_or_default();
        let number = |all: &[f64]| all.get(axis).copied().filter(|own| own.is_finite());
        let is_cell = text(&centres) != "node";
        let span = number(&maxs).zip(number(&mins)).map(|(max, min)| max - min);
        let spacing =
            number(&spacings).or(span.map(|span| span / (size as f64 - f64::from(!is_cell))));
        let half = if is_cell { spacing.unwrap_or(1.0) / 2.0 } else { 0.0 };
        Listed {
            size,
            kind: Some(text(&kinds))
                .filter(|kind| kind != "???" && kind != "none")
                .unwrap_or_default(),
            label: text(&labels),
            unit: text(&units),
            direction: directions.get(axis).cloned().flatten(),
            spacing: spacing.unwrap_or(f64::NAN),
            start: number(&mins).map(|min| min + half).filter(|own| own.is_finite()).unwrap_or(0.0),
        }
    };
    Ok(sizes.iter().enumerate().map(axis).collect())
}

impl Listed {
    /// For one that is not spatial. `fallback` names one of no kind.
    fn as_list(&self, fallback: &str, time_unit: &str) -> Axis {
        let step = self
            .direction
            .as_ref()
            .and_then(|own| own.get(3).copied())
            .unwrap_or(self.spacing)
            .abs();
        let name = match &*self.kind {
            "time" => Axis::TIME,
            "rgb-color" | "rgba-color" | "3-color" | "4-color" => Axis::COLOUR,
            "complex" | "hsv-color" | "xyz-color" => Axis::CHANNEL,
            "list" | "stub" | "scalar" if !step.is_normal() => Axis::LIST,
            "" | "domain" | "space" | "list" | "stub" | "scalar" => fallback,
            _ => Axis::COMPONENT,
        };
        // A label is free text, of which only a plain word is a name.
        let is_word =
            self.label.bytes().all(|byte| byte.is_ascii_alphabetic() || b"-_".contains(&byte));
        let labelled = Axis::new(&self.label).ok().filter(|own| is_word && !own.is_spatial());
        let mut axis = labelled.unwrap_or_else(|| Axis::named(name));
        (axis.step, axis.start) = (step.is_normal().then_some(step), self.start);
        let unit = if self.direction.is_some() { time_unit } else { &self.unit };
        axis.clone().with_unit(unit).unwrap_or(axis)
    }
}

/// The numbers of those that are x, y and z.
fn spatial(all: &[Listed], has_spacings: bool) -> Vec<usize> {
    let has_space = all.iter().any(|own| own.direction.is_some());
    let is_spatial = |&axis: &usize| match &*all[axis].kind {
        _ if has_space => {
            all[axis].direction.as_deref().is_some_and(|own| length(padded(own)) > 0.0)
        }
        "" if axis == 0 && has_spacings => !all[0].spacing.is_nan(),
        "" if axis == 0 => all.len() < 3 || all[0].size > 4,
        kind => {
            matches!(kind, "" | "domain" | "space") && !matches!(&*all[axis].label, "t" | "time")
        }
    };
    let found = Vec::from_iter((0..all.len()).filter(is_spatial).take(3));
    if found.is_empty() { vec![all.len() - 1] } else { found }
}

/// `sizes` has the fastest first, and is not empty. `usual_last` names channels of no kind.
pub fn axes(fields: &Fields<'_>, sizes: &[usize], usual_last: &str) -> Result<Axes> {
    let (all, space_units) = (listed(fields, sizes)?, quoted(fields, "spaceunits"));
    let spatial = spatial(&all, fields.bytes(&["spacings"]).is_some());
    let has_channels = spatial[0] > 0;
    let lists = (usize::from(has_channels)..all.len()).rev().filter(|axis| !spatial.contains(axis));
    let (lists, time_unit) = (Vec::from_iter(lists), space_units.get(3).map_or("", String::as_str));
    let order = Vec::from_iter(
        lists.iter().chain(spatial.iter().rev()).copied().chain(has_channels.then_some(0)),
    );
    let named = |&axis: &usize| {
        let named = match spatial.iter().position(|&own| own == axis) {
            Some(number) => Axis::named(Axis::SPATIAL[2 - number]),
            None if axis == 0 => all[0].as_list(usual_last, time_unit),
            None => all[axis].as_list(
                if lists.last() == Some(&axis) { Axis::TIME } else { Axis::LIST },
                time_unit,
            ),
        };
        (named, all[axis].size)
    };
    let mut geometry =
        place(fields, &Vec::from_iter(spatial.iter().map(|&axis| &all[axis])), &space_units)?;
    geometry.meaning = match &*all[0].kind {
        "complex" if has_channels && sizes[0] == 2 => Meaning::Complex,
        "hsv-color" | "xyz-color" => Meaning::OtherColours,
        _ => Meaning::Plain,
    };
    let file_order =
        (0..all.len()).rev().filter_map(|axis| order.iter().position(|&own| own == axis));
    Ok(Axes { axes: order.iter().map(named).collect(), file_order: file_order.collect(), geometry })
}

fn place(fields: &Fields<'_>, spatial: &[&Listed], space_units: &[String]) -> Result<Geometry> {
    let mut geometry = Geometry::default();
    let steps =
        Vec::from_iter(spatial.iter().map_while(|own| own.direction.as_deref().map(padded)));
    if steps.is_empty() {
        geometry.set_steps_in(spatial.iter().map(|own| (own.spacing, &*own.unit)));
        if spatial.iter().any(|own| own.start != 0.0 || own.spacing < 0.0) {
            // In the unit of the steps.
            let factor = |axis: usize| {
                geometry.steps.get(axis).map_or(1.0, |step| step / spatial[axis].spacing.abs())
            };
            let sign = |axis: usize| {
                if spatial.get(axis).is_some_and(|own| own.spacing < 0.0) { -1.0 } else { 1.0 }
            };
            let step = |axis: usize| {
                scaled(from_fn(|other| f64::from(other == axis)), sign(axis) * geometry.step(axis))
            };
            let origin =
                from_fn(|axis| spatial.get(axis).map_or(0.0, |own| own.start * factor(axis)));
            geometry.set_affine([step(0), step(1), step(2), origin].map(flip_patient_axes));
        }
        return Ok(geometry);
    }
    geometry.set_steps(steps.iter().copied().map(length));
    if let [x, y, ref rest @ ..] = *steps {
        let z = rest.first().copied().unwrap_or(normalised(cross(x, y)));
        let origin =
            vectors(fields, "spaceorigin")?.into_iter().next().flatten().unwrap_or_default();
        geometry.set_affine([x, y, z, padded(&origin)].map(|own| to_patient(fields, own)));
    }
    let usual = if fields.bytes(&["space"]).is_some() { "mm" } else { "" };
    let units = space_units.iter().take(3).chain(spatial.iter().map(|own| &own.unit));
    geometry.set_unit(units.map(String::as_str).find(|unit| !unit.is_empty()).unwrap_or(usual));
    Ok(geometry)
}
