//! From a variable's dimensions and coordinates to axes. Samples never move, so only the last
//! dimensions can be z, y and x.

use std::array::from_fn;

use super::model::{Annotations, Companion, Dimension, Kind, base_name};
use crate::geometry::Geometry;
use crate::geometry::units::Unit;
use crate::volume::Layout;
use crate::{Axis, Result, SampleType};

/// A list after x is coded as channels, and all of those must be in memory for a slice.
const MOST_SLICE_BYTES: usize = 128 << 20;
const LISTS: [(&str, &[&str]); 5] = [
    (Axis::TIME, &["t", "time", "times", "valid_time", "time_counter", "ocean_time", "frame"]),
    (Axis::CHANNEL, &["c", "channel", "channels", "band", "bands"]),
    (Axis::COLOUR, &["colour", "color", "rgb", "rgba"]),
    (Axis::COMPONENT, &["component", "components", "vector_dimension", "complex"]),
    (
        "",
        &[
            "member",
            "ensemble",
            "ens",
            "realization",
            "number",
            "step",
            "stokes",
            "echo",
            "b-value",
            "segment",
            "position",
            "list",
            "list_1",
            "list_2",
            "list_3",
        ],
    ),
];

/// What a dimension would be, if its place allowed.
#[derive(Clone)]
pub enum Role {
    Space,
    List(String),
}

impl Role {
    pub fn of_name(name: &str) -> Self {
        let lower = name.to_lowercase();
        let known = LISTS.iter().find(|own| own.1.contains(&&*lower));
        known.map_or(Self::Space, |own| {
            Self::List(if own.0.is_empty() { name } else { own.0 }.into())
        })
    }
}

/// Axes with names alone. A dimension that cannot be spatial where it is keeps its own name.
pub fn arrange(dimensions: &[Dimension], roles: &[Role], kind: SampleType) -> Vec<Axis> {
    let (count, is_space) = (roles.len(), |axis: &usize| matches!(roles[*axis], Role::Space));
    let slice = dimensions
        .iter()
        .rev()
        .take(3)
        .fold(kind.size(), |own, next| own.saturating_mul(next.length));
    let last = dimensions[count - 1].length;
    let has_channels = count > 1
        && !is_space(&(count - 1))
        && (last <= 4 || is_space(&(count - 2)) && slice <= MOST_SLICE_BYTES);
    let end = count - usize::from(has_channels);
    let spatial = 1 + (0..end - 1).rev().take(2).take_while(is_space).count();
    let axis = |axis: usize| {
        let name = match &roles[axis] {
            _ if (end - spatial..end).contains(&axis) => {
                return Axis::named(Axis::SPATIAL[axis + 3 - end]);
            }
            Role::List(name) => name,
            Role::Space => base_name(&dimensions[axis].name),
        };
        Axis::new(name)
            .ok()
            .filter(|own| !own.is_spatial())
            .unwrap_or_else(|| Axis::named(Axis::LIST))
    };
    (0..count).map(axis).collect()
}

/// Takes the spacing from `axes`. `lines` has the first position and the signed step along each of them,
/// in its own unit; those of z, y and x give an affine if they are lengths.
pub fn place_on_grid(geometry: &mut Geometry, axes: &[Axis], lines: &[Option<[f64; 2]>]) {
    geometry.take_spacing(axes);
    let spatial = Vec::from_iter(axes.iter().zip(lines).rev().filter(|own| own.0.is_spatial()));
    let converted = |(&(axis, line), step): (&(&Axis, &Option<[f64; 2]>), &f64)| {
        Some((*line)?.map(|own| own * (step / axis.step.unwrap_or(*step))))
    };
    let lines: Option<Vec<_>> = spatial.iter().zip(&geometry.steps).map(converted).collect();
    if let Some(lines) = lines.filter(|lines| lines.len() == spatial.len()) {
        let line = |axis: usize| lines.get(axis).copied().unwrap_or([0.0, 1.0]);
        let entry = |column: usize, row: usize| match column {
            3 => line(row)[0],
            _ if column == row => line(row)[1],
            _ => 0.0,
        };
        geometry.set_affine(from_fn(|column| from_fn(|row| entry(column, row))));
    }
}

impl Annotations {
    /// It gives `geometry` the spacing and the place that the coordinates have.
    pub fn axes(&self, kind: SampleType, geometry: &mut Geometry) -> Result<Vec<Axis>> {
        let (variable, shape) = (&self.variable, self.variable.shape());
        let is_complex = matches!(variable.kind, Kind::Complex(_));
        let usual = Layout::new(&shape, is_complex || Layout::suggests_channels(&shape), kind)?;
        if !variable.has_named_dimensions() {
            return Ok(usual.usual_axes());
        }
        let coordinates =
            Vec::from_iter(variable.dimensions.iter().map(|own| self.coordinate(own)));
        let roles = Vec::from_iter(variable.dimensions.iter().zip(&coordinates).map(role));
        let mut axes = arrange(&variable.dimensions, &roles, kind);
        let lines = axes.iter_mut().zip(coordinates).map(|(axis, own)| measure(axis, own?));
        let lines = Vec::from_iter(lines);
        place_on_grid(geometry, &axes, &lines);
        Ok(axes)
    }
}

fn role((dimension, coordinate): (&Dimension, &Option<&Companion>)) -> Role {
    let name = base_name(&dimension.name);
    let Some(Companion { variable, .. }) = coordinate else { return Role::of_name(name) };
    let text = |key| variable.attributes.text(key);
    if text("units").contains(" since ") || text("axis") == "T" || text("standard_name") == "time" {
        return Role::List(Axis::TIME.into());
    }
    match Role::of_name(name) {
        _ if ["X", "Y", "Z"].contains(&text("axis"))
            || Unit::named(text("units")).0 != Unit::Unknown && name.len() == 1 =>
        {
            Role::Space
        }
        Role::Space if variable.kind == Kind::Strings => Role::List(name.into()),
        role => role,
    }
}

/// Gives `axis` the unit and the positions of `coordinate`. If those are even, returns the first and the step.
fn measure(axis: &mut Axis, coordinate: &Companion) -> Option<[f64; 2]> {
    let (variable, [slope, intercept]) = (&coordinate.variable, coordinate.variable.scale());
    let values = Vec::from_iter(coordinate.reals().iter().map(|own| own * slope + intercept));
    let (&first, &last) = values.first().zip(values.last())?;
    if !values.iter().all(|value| value.is_finite()) {
        return None;
    }
    if let Ok(measured) = axis.clone().with_unit(variable.attributes.text("units")) {
        *axis = measured;
    }
    let step = (last - first) / (values.len() - 1) as f64;
    let rounding = if variable.kind == Kind::Numbers(SampleType::F32) { 3e-7 } else { 1e-12 };
    let tolerance = 1e-4 * step.abs() + rounding * first.abs().max(last.abs());
    let is_on_line =
        |(number, value): (usize, &f64)| (first + step * number as f64 - value).abs() <= tolerance;
    let is_even = step.is_normal() && values.iter().enumerate().all(is_on_line);
    if axis.is_spatial() {
        axis.step = is_even.then_some(step.abs());
    } else {
        (axis.step, axis.start) =
            (Some(step).filter(|step| step.is_normal() && *step > 0.0), first);
    }
    if !(is_even && axis.step.is_some() || values.len() == 1 && !axis.is_spatial()) {
        axis.values = values;
    }
    is_even.then_some([first, step])
}
