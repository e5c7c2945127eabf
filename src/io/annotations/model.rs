//! Variables, and what a stream keeps around its own.

use super::attributes::Attributes;
use crate::SampleType;
use crate::io::archive::plain;
use crate::volume::saturating_product;

/// The attributes that name other variables, of which the first four place samples. Some have
/// `term: name` pairs.
const REFERENCES: [&str; 6] =
    ["coordinates", "bounds", "climatology", "grid_mapping", "formula_terms", "cell_measures"];
/// With those, the attributes that say what values mean, and hold no free text.
const MEANINGS: [&str; 17] = [
    "units",
    "calendar",
    "axis",
    "positive",
    "standard_name",
    "grid_mapping_name",
    "_FillValue",
    "missing_value",
    "scale_factor",
    "add_offset",
    "valid_range",
    "valid_min",
    "valid_max",
    "flag_values",
    "flag_masks",
    "flag_meanings",
    "_Encoding",
];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Dimension {
    /// A path, as that of a variable is. It is empty if the file gives none.
    pub name: String,
    pub length: usize,
    pub is_unlimited: bool,
}

impl Dimension {
    pub fn new(name: &str, length: usize) -> Self {
        Self { name: name.into(), length, is_unlimited: false }
    }

    /// The last of a complex variable.
    pub fn complex() -> Self {
        Self::new("complex", 2)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Numbers(SampleType),
    Booleans,
    /// The parts lie along a last dimension.
    Complex(SampleType),
    /// A byte each, as netCDF's `char`.
    Characters,
    Strings,
    /// It says what they are, for messages.
    Other(String),
}

impl std::fmt::Display for Kind {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Numbers(kind) => write!(formatter, "{kind}"),
            Self::Complex(kind) => write!(formatter, "complex {kind}"),
            Self::Booleans => formatter.write_str("bool"),
            Self::Characters | Self::Strings => formatter.write_str("text"),
            Self::Other(what) => formatter.write_str(what),
        }
    }
}

impl Kind {
    /// By NumPy's letter, and the bytes of a value.
    pub fn of_numpy(letter: char, size: usize) -> Option<Self> {
        match (letter, size) {
            ('b', 1) => Some(Self::Booleans),
            ('f', 2) => Some(Self::Numbers(SampleType::F16)),
            ('c', _) => plain::sample_type('f', size / 2).map(Self::Complex),
            _ => plain::sample_type(letter, size).map(Self::Numbers),
        }
    }

    /// `None` for those that are no samples.
    pub fn sample_type(&self) -> Option<SampleType> {
        match *self {
            Self::Numbers(kind) | Self::Complex(kind) => Some(kind),
            Self::Booleans => Some(SampleType::U8),
            _ => None,
        }
    }

    /// What the values are read as, if they have a fixed size.
    pub fn stored_type(&self) -> Option<SampleType> {
        self.sample_type().or((*self == Self::Characters).then_some(SampleType::U8))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    /// With `/` after each group, and none before the first.
    pub name: String,
    pub dimensions: Vec<Dimension>,
    pub kind: Kind,
    pub attributes: Attributes,
}

impl Variable {
    /// With no names for its dimensions, and no attributes.
    pub fn plain(name: &str, shape: &[usize], kind: Kind) -> Self {
        let mut dimensions = Vec::from_iter(shape.iter().map(|&length| Dimension::new("", length)));
        dimensions.extend(matches!(kind, Kind::Complex(_)).then(Dimension::complex));
        Self { name: name.into(), dimensions, kind, attributes: Attributes::default() }
    }

    pub fn shape(&self) -> Vec<usize> {
        self.dimensions.iter().map(|own| own.length).collect()
    }

    /// Those that its file shows, which leaves out the parts of complex numbers.
    pub fn own_dimensions(&self) -> &[Dimension] {
        let parts = usize::from(matches!(self.kind, Kind::Complex(_)));
        &self.dimensions[..self.dimensions.len().saturating_sub(parts)]
    }

    pub fn count(&self) -> usize {
        saturating_product(&self.shape())
    }

    pub fn raw_bytes(&self) -> u64 {
        let size = self.kind.stored_type().map_or(1, SampleType::size);
        (self.count() as u64).saturating_mul(size as u64)
    }

    pub fn has_named_dimensions(&self) -> bool {
        self.own_dimensions().iter().any(|own| !own.name.is_empty())
    }

    /// For each variable that it refers to, the paths that this may have, the likeliest first.
    pub fn references(&self) -> Vec<Vec<String>> {
        self.named_by(&REFERENCES)
    }

    /// The same for its coordinates, which are no data of their own however large they are.
    pub fn places(&self) -> Vec<Vec<String>> {
        self.named_by(&REFERENCES[..4])
    }

    fn named_by(&self, keys: &[&str]) -> Vec<Vec<String>> {
        let names = keys.iter().flat_map(|key| self.attributes.text(key).split_whitespace());
        let paths = |name: &str| match name.strip_prefix('/') {
            Some(path) => vec![path.into()],
            None => self.groups().map(|group| joined(group, name.trim_end_matches(':'))).collect(),
        };
        names.map(paths).chain(self.dimensions.iter().map(|own| vec![own.name.clone()])).collect()
    }

    /// Those that it lies in, from the innermost to the root.
    pub fn groups(&self) -> impl Iterator<Item = &str> {
        let outer = |&group: &_| (!str::is_empty(group)).then(|| group_of(group));
        std::iter::successors(Some(group_of(&self.name)), outer)
    }
}

pub fn base_name(path: &str) -> &str {
    path.rsplit_once('/').map_or(path, |parts| parts.1)
}

pub fn group_of(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |parts| parts.0)
}

pub fn joined(group: &str, name: &str) -> String {
    [group, name].join(if group.is_empty() || name.is_empty() { "" } else { "/" })
}

#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    /// Little-endian and in raster order. For [`Kind::Other`] they are a whole `.npy` file.
    Bytes(Vec<u8>),
    Strings(Vec<String>),
}

/// A small variable, with its values.
#[derive(Clone, Debug, PartialEq)]
pub struct Companion {
    pub variable: Variable,
    pub values: Values,
}

impl Companion {
    /// One that names or places each sample along `dimension`.
    pub fn along(dimension: &Dimension, kind: Kind, values: Values) -> Self {
        let variable = Variable::plain(&dimension.name, &[], kind);
        Self { variable: Variable { dimensions: vec![dimension.clone()], ..variable }, values }
    }

    /// One that has the position of each sample along `dimension`.
    pub fn of_positions(dimension: &Dimension, positions: &[f64], unit: &str) -> Self {
        let values = Values::Bytes(bytemuck::cast_slice(positions).into());
        let mut coordinate = Self::along(dimension, Kind::Numbers(SampleType::F64), values);
        if !unit.is_empty() {
            coordinate.variable.attributes.set_text("units", unit);
        }
        coordinate
    }

    /// The same from the first position and a step.
    pub fn of_line(dimension: &Dimension, [first, step]: [f64; 2], unit: &str) -> Self {
        let positions = Vec::from_iter((0..dimension.length).map(|at| first + step * at as f64));
        Self::of_positions(dimension, &positions, unit)
    }

    /// As they are stored.
    pub fn reals(&self) -> Vec<f64> {
        let mut reals = Vec::new();
        if let (Some(kind), Values::Bytes(bytes)) = (self.variable.kind.sample_type(), &self.values)
        {
            plain::to_reals(bytes, kind, &mut reals);
        }
        reals
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Annotations {
    /// It has a dimension for each axis of the samples.
    pub variable: Variable,
    /// Each with its path, outer ones first.
    pub groups: Vec<(String, Attributes)>,
    pub companions: Vec<Companion>,
    /// The header of a FITS source.
    pub cards: Vec<u8>,
    /// For each dimension, the source's index of the first sample, and the distance between samples.
    /// It is empty for the whole variable.
    pub window: Vec<[usize; 2]>,
}

impl Annotations {
    pub fn of(variable: Variable) -> Self {
        let (groups, companions) = (Vec::new(), Vec::new());
        Self { variable, groups, companions, cards: Vec::new(), window: Vec::new() }
    }

    /// The variable that names or places the samples along a dimension.
    pub fn coordinate(&self, dimension: &Dimension) -> Option<&Companion> {
        self.companions.iter().find(|own| {
            own.variable.name == dimension.name && own.variable.shape() == [dimension.length]
        })
    }

    /// That of the innermost group that has it.
    pub fn group_attributes(&self) -> Attributes {
        let mut merged = Attributes::default();
        for (path, attributes) in &self.groups {
            if self.variable.groups().any(|own| own == path) {
                attributes.0.iter().for_each(|(name, value)| merged.set(name, value.clone()));
            }
        }
        merged
    }

    /// Whether it has any besides those that a geometry holds too.
    pub fn has_attributes(&self) -> bool {
        let is_scaling = |name: &str| ["scale_factor", "add_offset", "_FillValue"].contains(&name);
        self.variable.attributes.0.iter().any(|own| !is_scaling(&own.0))
            || self.groups.iter().any(|own| !own.1.0.is_empty())
    }

    /// The names of channels do not count.
    pub fn has_coordinates(&self) -> bool {
        self.companions.iter().any(|own| own.variable.kind != Kind::Strings)
    }

    /// Keeps the coordinates, and the attributes that say what values mean.
    pub fn strip(&mut self) {
        (self.groups, self.cards) = Default::default();
        let mut needed = self.variable.references().concat();
        let is_needed = |needed: &[String], own: &Companion| needed.contains(&own.variable.name);
        let further = self.companions.iter().filter(|own| is_needed(&needed, own));
        needed.extend(Vec::from_iter(further.flat_map(|own| own.variable.references().concat())));
        self.companions.retain(|own| is_needed(&needed, own));
        for variable in
            self.companions.iter_mut().map(|own| &mut own.variable).chain([&mut self.variable])
        {
            // The parameters of a projection are numbers under many names.
            let is_projection = variable.attributes.get("grid_mapping_name").is_some();
            variable.attributes.0.retain(|(name, value)| {
                is_projection && value.sample_type().is_some()
                    || MEANINGS.iter().chain(&REFERENCES).any(|own| own == name)
            });
        }
    }
}
