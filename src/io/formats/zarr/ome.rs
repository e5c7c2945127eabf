//! What OME-Zarr says about an image, from version 0.1 to 0.5.

use serde_json::Value as Json;

use super::json::{list, real, to_attributes};
use crate::io::annotations::{Attributes, Companion, Kind, Role, Values, arrange, place_on_grid};
use crate::io::formats::catalogue::Described;
use crate::{Axis, Error, Result, SampleType};

/// How the channels are shown, and what the labels are. They are kept as attributes.
pub const KEPT: [&str; 2] = ["omero", "image-label"];
/// OME's names of units, and ours.
pub const UNITS: [(&str, &str); 11] = [
    ("meter", "m"),
    ("millimeter", "mm"),
    ("micrometer", "um"),
    ("nanometer", "nm"),
    ("day", "d"),
    ("hour", "h"),
    ("minute", "min"),
    ("second", "s"),
    ("millisecond", "ms"),
    ("microsecond", "us"),
    ("nanosecond", "ns"),
];

/// Version 0.5 has its keys in an object of their own.
pub fn part(attributes: &Json) -> &Json {
    attributes.get("ome").filter(|own| own.is_object()).unwrap_or(attributes)
}

/// One array of a pyramid.
pub struct Level {
    multiscale: Json,
    number: usize,
    attributes: Attributes,
}

impl Level {
    /// Those of a group, finest first, each with its path there. Only its first pyramid counts.
    pub fn all_of(attributes: &Json) -> Result<Vec<(String, Self)>> {
        let (ome, mut others) = (part(attributes), attributes.clone());
        let multiscale = &ome["multiscales"][0];
        if let Some(others) = others.as_object_mut() {
            others.retain(|key, _| !["ome", "multiscales"].contains(&&**key));
            others.extend(KEPT.iter().filter_map(|&key| Some((key.into(), ome.get(key)?.clone()))));
        }
        let level = |(number, dataset): (usize, &Json)| {
            let path = dataset["path"]
                .as_str()
                .unwrap_or_default()
                .trim_start_matches("./")
                .trim_end_matches('/');
            if path.split(['/', '\\']).any(|own| matches!(own, "" | "." | "..")) {
                return Err(Error::Unsupported(format!(
                    "the level {:?}, which leads outside its image",
                    dataset["path"].as_str().unwrap_or_default()
                )));
            }
            Ok((
                path.into(),
                Self { multiscale: multiscale.clone(), number, attributes: to_attributes(&others) },
            ))
        };
        list(&multiscale["datasets"]).iter().take(64).enumerate().map(level).collect()
    }

    /// The first versions had these five, and did not say so.
    pub fn axis_names(&self, count: usize) -> Result<Vec<String>> {
        let name = |own: &Json| {
            own.as_str().or(own["name"].as_str()).unwrap_or_default().replace('/', "_")
        };
        let names = match list(&self.multiscale["axes"]) {
            [] => ["t", "c", "z", "y", "x"][5usize.saturating_sub(count)..]
                .iter()
                .map(|&own| own.into())
                .collect(),
            axes => Vec::from_iter(axes.iter().map(name)),
        };
        let why = || {
            Error::damaged(format!(
                "its OME metadata has {} axes for an array of {count}",
                names.len()
            ))
        };
        if names.len() == count { Ok(names) } else { Err(why()) }
    }

    /// The first position and the step along an axis.
    fn line(&self, axis: usize) -> [f64; 2] {
        let all = [&self.multiscale["datasets"][self.number], &self.multiscale]
            .map(|own| list(&own["coordinateTransformations"]));
        all.into_iter().flatten().fold([0.0, 1.0], |[first, step], own| {
            let factor = real(&own["scale"][axis]).unwrap_or(1.0);
            [first * factor + real(&own["translation"][axis]).unwrap_or(0.0), step * factor]
        })
    }

    pub fn describe(
        &self,
        Described { annotations, axes, geometry }: &mut Described,
    ) -> Result<()> {
        let (variable, given) =
            (&mut annotations.variable, |axis: usize| &self.multiscale["axes"][axis]);
        let role = |axis: usize| match (
            given(axis)["type"].as_str(),
            Role::of_name(&variable.dimensions[axis].name),
        ) {
            (Some("space"), _) => Role::Space,
            (Some(kind @ (Axis::TIME | Axis::CHANNEL)), _) => Role::List(kind.into()),
            (Some(_), Role::Space) => Role::List(variable.dimensions[axis].name.clone()),
            (_, role) => role,
        };
        let roles = Vec::from_iter((0..variable.dimensions.len()).map(role));
        *axes = arrange(
            &variable.dimensions,
            &roles,
            variable.kind.stored_type().unwrap_or(SampleType::U8),
        );
        let mut lines = Vec::from_iter((0..axes.len()).map(|axis| Some(self.line(axis))));
        let is_plain = |axis: usize| given(axis)["unit"].is_null() && self.line(axis) == [0.0, 1.0];
        let has_no_spacing = (0..axes.len()).filter(|&axis| axes[axis].is_spatial()).all(is_plain);
        for (number, axis) in axes.iter_mut().enumerate() {
            let ([first, step], unit) =
                (self.line(number), given(number)["unit"].as_str().unwrap_or_default());
            let unit = UNITS
                .iter()
                .find(|own| own.0 == unit.trim_end_matches('s'))
                .map_or(unit, |own| own.1);
            let is_unknown = if axis.is_spatial() { has_no_spacing } else { is_plain(number) };
            let start = if axis.is_spatial() { 0.0 } else { first };
            match axis.clone().with_step(step.abs()).and_then(|own| own.with_start(start)) {
                Ok(measured) if !is_unknown => {
                    *axis = measured.clone().with_unit(unit).unwrap_or(measured)
                }
                _ => lines[number] = None,
            }
        }
        place_on_grid(geometry, axes, &lines);

        let shown: Json = serde_json::from_str(self.attributes.text(KEPT[0])).unwrap_or_default();
        let names: Option<Vec<_>> = list(&shown["channels"])
            .iter()
            .map(|own| own["label"].as_str().map(String::from))
            .collect();
        let channels = axes
            .iter()
            .zip(&variable.dimensions)
            .find(|own| own.0.name() == Axis::CHANNEL)
            .map(|own| own.1);
        if let Some((dimension, names)) =
            channels.zip(names).filter(|(dimension, names)| dimension.length == names.len())
        {
            annotations.companions.push(Companion::along(
                dimension,
                Kind::Strings,
                Values::Strings(names),
            ));
        }
        let name =
            self.multiscale["name"].as_str().map(|own| own.trim_matches('/').replace('/', "_"));
        variable.name = name
            .filter(|own| {
                !own.is_empty() && variable.dimensions.iter().all(|axis| axis.name != *own)
            })
            .unwrap_or("image".into());
        geometry.rules.are_labels |= self.attributes.get(KEPT[1]).is_some();
        annotations.groups = vec![(String::new(), self.attributes.clone())];
        Ok(())
    }
}
