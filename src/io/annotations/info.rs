//! What a program can ask about a variable.

use super::model::{Annotations, Kind, Values, Variable, base_name};
use crate::base::Limits;
use crate::{Info, Result, SampleType};

/// One of the arrays in a netCDF, HDF5, Zarr, FITS or `.npz` file.
#[derive(Clone, Debug, PartialEq)]
pub struct VariableInfo {
    name: String,
    shape: Vec<usize>,
    dimensions: Vec<String>,
    kind: Kind,
    unit: String,
    labels: Vec<Vec<String>>,
    pub(crate) is_large: bool,
}

impl VariableInfo {
    pub(crate) fn of(variable: &Variable) -> Self {
        let dimensions = variable.own_dimensions().iter();
        Self {
            name: variable.name.clone(),
            shape: dimensions.clone().map(|own| own.length).collect(),
            dimensions: dimensions.map(|own| base_name(&own.name).into()).collect(),
            kind: variable.kind.clone(),
            unit: variable.attributes.text("units").into(),
            labels: Vec::new(),
            is_large: false,
        }
    }

    /// The variable that a stream was made from, if it was.
    pub fn from_info(info: &Info) -> Result<Option<Self>> {
        Ok(Annotations::from_info(info, &Limits::default())?.map(|annotations| {
            let labels = |own| match annotations.coordinate(own).map(|own| &own.values) {
                Some(Values::Strings(strings)) => strings.clone(),
                _ => Vec::new(),
            };
            let labels = annotations.variable.dimensions.iter().map(labels).collect();
            Self { labels, is_large: true, ..Self::of(&annotations.variable) }
        }))
    }

    /// Its name, after those of its groups with a `/` for each.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Slowest axis first. A complex number counts as one value.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The name that the file has for an axis.
    pub fn dimension(&self, axis: usize) -> Option<&str> {
        self.dimensions.get(axis).map(String::as_str).filter(|name| !name.is_empty())
    }

    /// None, or a name for each sample along an axis, such as those of channels. Only a stream's are read.
    pub fn labels(&self, axis: usize) -> &[String] {
        self.labels.get(axis).map_or(&[], Vec::as_slice)
    }

    /// That of its samples; `None` for text, records and whatever else cannot be compressed.
    pub fn sample_type(&self) -> Option<SampleType> {
        self.kind.sample_type()
    }

    /// What its values are, such as `f32`, `complex f32`, `bool` or `text`.
    pub fn type_name(&self) -> String {
        self.kind.to_string()
    }

    /// Whether it is compressed by itself when no variable is named. Coordinates and small ones are not.
    pub fn is_large(&self) -> bool {
        self.is_large
    }

    /// That of its real values.
    pub fn unit(&self) -> Option<&str> {
        Some(&*self.unit).filter(|unit| !unit.is_empty())
    }
}
