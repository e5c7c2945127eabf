//! The axes and the geometry that ImageJ, OME and tifffile write into the first page's description.

use std::collections::HashMap;

use super::directory::{Directory, tag};
use crate::io::Geometry;

#[derive(Default)]
pub struct Description {
    /// The axes that the pages run through, slowest first; `C` is for channels.
    pub axes: Vec<(char, usize)>,
    /// OME's own page numbers, with the position of each along `axes`.
    pub placed_pages: Vec<(usize, Vec<usize>)>,
    pub geometry: Geometry,
}

impl Description {
    /// `channels` is the number that one page holds.
    pub fn of(directory: &Directory<'_>, channels: usize) -> Self {
        let text = String::from_utf8_lossy(
            directory.values(tag::DESCRIPTION).map_or(&[], |found| found.0),
        );
        let text =
            text.split('\0').next().unwrap_or_default().trim_start_matches('\u{feff}').trim();
        let (mut description, mut keys) = (Self::default(), HashMap::new());
        if text.starts_with("ImageJ=") {
            keys.extend(
                text.lines()
                    .filter_map(|line| line.split_once('='))
                    .map(|(key, value)| (key.into(), value.into())),
            );
            let length =
                |key: &str| keys.get(key).and_then(|value: &String| value.trim().parse().ok());
            let plain_stack =
                length("images").filter(|_| length("frames").or(length("channels")).is_none());
            let lengths = [length("frames"), length("slices").or(plain_stack), length("channels")];
            description.axes =
                "TZC".chars().zip(lengths.map(|length| length.unwrap_or(1))).collect();
        } else if let Ok(serde_json::Value::Object(object)) = serde_json::from_str(text) {
            let plain =
                |value: &serde_json::Value| value.as_str().map_or(value.to_string(), String::from);
            keys.extend(object.iter().map(|(key, value)| (key.clone(), plain(value))));
            let shape = numbers(keys.get("shape"));
            let outer = &shape[..shape.len().saturating_sub(2 + usize::from(channels > 1))];
            description.axes = outer.iter().map(|&side| ('Q', side as usize)).collect();
        }
        description.geometry = keyed_geometry(directory, &keys);
        description.add_ome(text, channels);
        description
    }

    fn add_ome(&mut self, text: &str, channels: usize) -> Option<()> {
        let document = roxmltree::Document::parse(text).ok()?;
        let pixels = document.descendants().find(|node| node.tag_name().name() == "Pixels")?;
        let physical = |axis: char| {
            let mut own = Geometry::default();
            own.set_steps(pixels.attribute(&*format!("PhysicalSize{axis}"))?.parse());
            own.set_unit(pixels.attribute(&*format!("PhysicalSize{axis}Unit")).unwrap_or("um"));
            own.in_millimetres().steps.first().map(|step| (step * 1e3, own.steps[0], own.unit()))
        };
        let steps: Vec<_> = "XYZ".chars().map_while(physical).collect();
        if let Some(&(_, _, unit)) = steps.first() {
            let is_shared = steps.iter().all(|step| step.2 == unit);
            self.geometry
                .set_steps(steps.iter().map(|step| if is_shared { step.1 } else { step.0 }));
            self.geometry.set_unit(if is_shared { unit.unwrap_or_default() } else { "um" });
        }
        let seconds = match pixels.attribute("TimeIncrementUnit").unwrap_or("s") {
            "ms" => 1e-3,
            "s" => 1.0,
            "min" => 60.0,
            "h" => 3600.0,
            _ => f64::NAN,
        };
        let step = pixels.attribute("TimeIncrement").and_then(|step| step.parse::<f64>().ok());
        self.geometry.time_step = step.map(|step| step * seconds).filter(|step| step.is_normal());

        let whole =
            |node: roxmltree::Node<'_, '_>, name: &str| node.attribute(name)?.parse::<usize>().ok();
        let axis = |name: char| {
            Some((
                name,
                whole(pixels, &format!("Size{name}"))? / if name == 'C' { channels } else { 1 },
            ))
        };
        self.axes = pixels
            .attribute("DimensionOrder")?
            .strip_prefix("XY")?
            .chars()
            .rev()
            .map(axis)
            .collect::<Option<_>>()?;
        let placed = |node| {
            let first =
                self.axes.iter().map(|axis| whole(node, &format!("First{}", axis.0)).unwrap_or(0));
            Some((whole(node, "IFD")?, first.collect()))
        };
        self.placed_pages = pixels
            .children()
            .filter(|node| node.tag_name().name() == "TiffData")
            .filter_map(placed)
            .collect();
        Some(())
    }
}

fn numbers(text: Option<&String>) -> Vec<f64> {
    let parts = text.map_or("", String::as_str).split([',', '[', ']']);
    parts.filter_map(|part| part.trim().parse().ok()).collect()
}

fn keyed_geometry(directory: &Directory<'_>, keys: &HashMap<String, String>) -> Geometry {
    let mut geometry = Geometry::default();
    let number = |key: &str| numbers(keys.get(key)).first().copied();
    let tagged_unit = match directory.number(tag::RESOLUTION_UNIT, 2) {
        Ok(2) => Some("inch"),
        Ok(3) => Some("cm"),
        _ => None,
    };
    let unit = keys.get("unit").map(String::as_str).or(tagged_unit);
    let steps = [tag::X_RESOLUTION, tag::Y_RESOLUTION]
        .map(|tag| directory.fraction(tag).map_or(0.0, f64::recip));
    if unit.is_some() || steps != [1.0; 2] || keys.contains_key("spacing") {
        geometry.set_steps(steps.into_iter().chain(number("spacing")));
    }
    if let [x, y, z, origin] = *numbers(keys.get("affine")).as_chunks().0 {
        geometry.set_affine([x, y, z, origin]);
    }
    geometry.set_unit(unit.filter(|_| !geometry.steps.is_empty()).unwrap_or_default());
    geometry.time_step = number("finterval").filter(|step| step.is_normal());
    let calibration = number("c1").zip(number("c0")).filter(|_| number("cf") == Some(0.0));
    geometry.set_scales(Vec::from_iter(
        number("slope").zip(number("intercept")).or(calibration).map(Into::into),
    ));
    geometry
}
