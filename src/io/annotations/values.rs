//! What the CF conventions say of a variable's values.

use super::attributes::Value;
use super::model::{Annotations, Kind, Variable};
use crate::SampleType;
use crate::geometry::{Geometry, Meaning};
use crate::io::archive::plain;

pub const FILL_VALUE: &str = "_FillValue";
pub const SCALE: &str = "scale_factor";
pub const OFFSET: &str = "add_offset";
const UNSIGNED: &str = "_Unsigned";
/// Those that hold stored values.
const STORED: [&str; 5] = [FILL_VALUE, "missing_value", "valid_range", "valid_min", "valid_max"];
const FLAGS: [&str; 2] = ["flag_values", "flag_masks"];

impl Variable {
    /// Gives integers the type that `_Unsigned` says they have.
    pub fn settle_sign(&mut self) {
        let Kind::Numbers(stored) = self.kind else { return };
        let letter = match &*self.attributes.text(UNSIGNED).to_lowercase() {
            "true" => 'u',
            "false" => 'i',
            _ => return,
        };
        let meant = plain::sample_type(letter, stored.size());
        let Some(meant) = meant.filter(|&own| own != stored && !stored.is_float()) else { return };
        self.kind = Kind::Numbers(meant);
        self.attributes.remove(UNSIGNED);
        for (name, value) in &mut self.attributes.0 {
            if let Value::Numbers(kind, _) = value
                && *kind == stored
                && STORED.iter().chain(&FLAGS).any(|own| own == name)
            {
                *kind = meant;
            }
        }
    }

    pub fn scale(&self) -> [f64; 2] {
        [self.attributes.real(SCALE).unwrap_or(1.0), self.attributes.real(OFFSET).unwrap_or(0.0)]
    }

    /// `unwritten` is what the file gives where nothing was written.
    pub fn describe_values(&self, geometry: &mut Geometry, unwritten: Option<f64>) {
        let (attributes, Some(kind)) = (&self.attributes, self.kind.sample_type()) else { return };
        geometry.set_scales(vec![self.scale()]);
        let is_single =
            |name| attributes.get(name).and_then(Value::sample_type) == Some(SampleType::F32);
        let is_coarse = (is_single(SCALE) || is_single(OFFSET)) && kind.size() <= 2;
        geometry
            .bound_real_values(kind, if is_coarse { f32::EPSILON.into() } else { f64::EPSILON });

        let nearest =
            |value: f64| if kind.is_float() { kind.real(kind.nearest_key(value)) } else { value };
        let named = STORED[..2].iter().flat_map(|name| attributes.reals(name)).map(nearest);
        let mut missing = Vec::from_iter(named.filter(|value| value.is_finite()));
        geometry.set_padding(missing.first().copied());
        missing.extend(
            unwritten.filter(|own| own.is_finite() && attributes.get(FILL_VALUE).is_none()),
        );
        missing.retain(|&value| Some(value) != geometry.padding());
        geometry.rules.missing = missing;
        geometry.rules.valid = self.valid_range(kind);
        geometry.rules.are_labels = self.kind == Kind::Booleans
            || attributes.text("dtype") == "bool"
            || !kind.is_float() && FLAGS.iter().any(|name| attributes.get(name).is_some());
        if matches!(self.kind, Kind::Complex(_)) {
            geometry.meaning = Meaning::Complex;
        }
    }

    fn valid_range(&self, kind: SampleType) -> Option<[f64; 2]> {
        // Floats beside packed integers are in real values, and readers pass over them.
        let stored = |name| {
            let value = self.attributes.get(name);
            let is_usable =
                |own: &&Value| kind.is_float() || own.reals().iter().all(|&end| kind.holds(end));
            value.filter(is_usable).map(Value::reals).unwrap_or_default()
        };
        let [range, low, high] = [2, 3, 4].map(|number| stored(STORED[number]));
        let ends = match *range {
            [low, high] => [low, high],
            _ => [*low.first().unwrap_or(&f64::MIN), *high.first().unwrap_or(&f64::MAX)],
        };
        (ends[0] < ends[1] && ends != [f64::MIN, f64::MAX]).then_some(ends)
    }
}

impl Annotations {
    /// For when the samples have become other values.
    pub fn forget_packing(&mut self) {
        let is_stale = |name: &str| STORED.contains(&name) || [SCALE, OFFSET].contains(&name);
        self.variable.attributes.0.retain(|own| !is_stale(&own.0));
    }
}
