//! Any image as netCDF and xarray have it: one variable among its coordinates, with no groups.

#![allow(missing_docs)]

use std::collections::HashMap;

use super::model::Image;
use crate::geometry::Geometry;
use crate::geometry::vector::{dot, normalised};
use crate::io::annotations::{
    Annotations, Attributes, Companion, Dimension, FILL_VALUE, Kind, OFFSET, SCALE, Value,
    Variable, base_name, group_of,
};
use crate::{Axis, SampleType};

/// The attribute that has the rows of an affine, where coordinates cannot say it.
pub const AFFINE: &str = "affine";

/// The positions of one long row of samples would be larger than those.
pub const MOST_POSITIONS: usize = 1 << 22;

pub struct Flattened {
    /// All its dimensions have names.
    pub variable: Variable,
    pub companions: Vec<Companion>,
    pub attributes: Attributes,
}

/// That of a level of a stream.
#[cfg(feature = "unstable-bindings")]
pub fn flattened(reader: &crate::stream::Reader, level: u32) -> crate::Result<Flattened> {
    let region = crate::stream::Region::whole(level);
    let outline = Image::outline(reader.region_layout(&region)?)?;
    Ok(outline.describing_part(reader.info(), &region, false, reader.limits())?.flattened())
}

/// The first position and the step along x, y or z. They are signed where the affine's axis is the world's.
pub fn axis_line(geometry: &Geometry, axis: usize) -> [f64; 2] {
    match geometry.affine {
        Some(affine) if geometry.is_along_axes() => [affine[3][axis], affine[axis][axis]],
        Some(affine) => [dot(affine[3], normalised(affine[axis])), geometry.step(axis)],
        None => [0.0, geometry.step(axis)],
    }
}

impl Image {
    /// Its annotations, or new ones, which say all that the geometry says of the values.
    pub(crate) fn annotated(&self) -> Annotations {
        let (kind, geometry) = (self.samples().sample_type(), &self.geometry);
        let new = || Annotations::of(Variable::plain("", self.shape(), Kind::Numbers(kind)));
        let mut annotations = self.annotations.clone().unwrap_or_else(new);
        let variable = &mut annotations.variable;
        variable.kind = match variable.kind {
            _ if geometry.is_complex()
                && kind.is_float()
                && kind.size() > 2
                && self.shape().ends_with(&[2]) =>
            {
                variable
                    .dimensions
                    .last_mut()
                    .into_iter()
                    .for_each(|last| *last = Dimension::complex());
                Kind::Complex(kind)
            }
            Kind::Booleans if kind == SampleType::U8 => Kind::Booleans,
            _ if self.is_boolean && kind == SampleType::U8 => Kind::Booleans,
            _ => Kind::Numbers(kind),
        };
        if variable.name.is_empty() {
            variable.name = "data".into();
        }
        let (is_scaled, attributes) = (variable.scale() != [1.0, 0.0], &mut variable.attributes);
        if let (&[scale], false) = (&*geometry.scales, is_scaled) {
            attributes.set(SCALE, Value::of_reals(SampleType::F64, &scale[..1]));
            attributes.set(OFFSET, Value::of_reals(SampleType::F64, &scale[1..]));
        }
        // netCDF demands the variable's own type of it.
        let padding = geometry.padding().filter(|_| attributes.get("missing_value").is_none());
        if attributes.get(FILL_VALUE).and_then(Value::sample_type) != Some(kind)
            && let Some(fill) = attributes.real(FILL_VALUE).or(padding)
            && (kind.is_float() || kind.holds(fill))
        {
            attributes.set(FILL_VALUE, Value::of_reals(kind, &[fill]));
        }
        annotations
    }

    /// Gives each dimension a name, and coordinates if the axis has a step or values.
    pub(crate) fn with_coordinates(&self, annotations: &mut Annotations) {
        let (axes, count) = (self.axes(), annotations.variable.own_dimensions().len());
        for (number, axis) in axes.iter().enumerate().take(count) {
            if annotations.variable.dimensions[number].name.is_empty() {
                annotations.variable.dimensions[number].name =
                    unused_name(annotations, axis.name());
            }
            let dimension = &annotations.variable.dimensions[number];
            let is_taken = |own: &Companion| own.variable.name == dimension.name;
            if annotations.variable.name != dimension.name
                && !annotations.companions.iter().any(is_taken)
            {
                annotations.companions.extend(coordinate(axis, dimension, &self.geometry));
            }
        }
        if let Some(rows) = self.geometry.affine().filter(|_| !self.geometry.is_along_axes()) {
            annotations
                .variable
                .attributes
                .set(AFFINE, Value::of_reals(SampleType::F64, rows.as_flattened()));
        }
    }

    pub(crate) fn flattened(&self) -> Flattened {
        let mut annotations = self.annotated();
        self.with_coordinates(&mut annotations);
        let attributes = annotations.group_attributes();
        let Annotations { mut variable, mut companions, .. } = annotations;
        companions.retain(|own| !matches!(own.variable.kind, Kind::Other(_)));
        let mut names =
            Names { home: variable.groups().map(String::from).collect(), ..Names::default() };
        for own in
            [&mut variable].into_iter().chain(companions.iter_mut().map(|own| &mut own.variable))
        {
            own.name = names.flat(&own.name);
            for (number, dimension) in own.dimensions.iter_mut().enumerate() {
                let path = match &*dimension.name {
                    "" => format!("{}_dim_{number}", own.name),
                    path => path.into(),
                };
                dimension.name = names.of_dimension(&path, dimension.length);
            }
        }
        Flattened { variable, companions, attributes }
    }
}

fn unused_name(annotations: &Annotations, name: &str) -> String {
    let variable = &annotations.variable;
    let is_free = |name: &String| {
        let mut others = annotations.companions.iter().map(|own| &own.variable).chain([variable]);
        !variable.dimensions.iter().any(|own| own.name == *name)
            && !others.any(|own| own.name == *name)
    };
    numbered(name).find(is_free).unwrap_or_default()
}

fn numbered(name: &str) -> impl Iterator<Item = String> {
    [name.to_owned()].into_iter().chain((1u64..).map(move |number| format!("{name}_{number}")))
}

fn coordinate(axis: &Axis, dimension: &Dimension, geometry: &Geometry) -> Option<Companion> {
    let spatial = Axis::SPATIAL.iter().rev().position(|own| *own == axis.name());
    let line = match spatial.filter(|&own| own < geometry.steps.len()) {
        Some(spatial) => Some(axis_line(geometry, spatial)),
        None => axis.step.map(|step| [axis.start, step]),
    };
    Some(match (spatial, geometry.affine) {
        _ if !axis.values.is_empty() => {
            Companion::of_positions(dimension, &axis.values, &axis.unit)
        }
        (Some(2), Some(affine)) if geometry.positions.len() == dimension.length => {
            let ([first, step], direction) = (line?, normalised(affine[2]));
            let along =
                |&own| first + (dot(own, direction) - dot(affine[3], direction)) * step.signum();
            let positions = Vec::from_iter(geometry.positions.iter().map(along));
            Companion::of_positions(dimension, &positions, &axis.unit)
        }
        _ if dimension.length > MOST_POSITIONS => return None,
        _ => Companion::of_line(dimension, line?, &axis.unit),
    })
}

/// Gives each path a name of its own.
#[derive(Default)]
struct Names {
    /// The groups that the variable lies in.
    home: Vec<String>,
    by_path: HashMap<String, String>,
    paths: HashMap<String, String>,
    lengths: HashMap<String, usize>,
}

impl Names {
    fn flat(&mut self, path: &str) -> String {
        if let Some(name) = self.by_path.get(path) {
            return name.clone();
        }
        let wanted =
            if self.home.iter().any(|own| own == group_of(path)) { base_name(path) } else { path };
        let wanted = wanted.replace(|own: char| own == '/' || own.is_control(), "_");
        let wanted = if wanted.trim_matches('.').is_empty() { "data" } else { &wanted };
        let name = numbered(wanted).find(|own| !self.paths.contains_key(own)).unwrap_or_default();
        self.paths.insert(name.clone(), path.into());
        self.by_path.insert(path.into(), name.clone());
        name
    }

    /// A file may use one name for several lengths.
    fn of_dimension(&mut self, path: &str, length: usize) -> String {
        let fits = |own: &String| self.lengths.get(own).is_none_or(|&own| own == length);
        let path = numbered(path).find(fits).unwrap_or_default();
        self.lengths.insert(path.clone(), length);
        self.flat(&path)
    }
}
