//! The axes and the geometry that ImageJ, OME and tifffile write into the first page's description.

use std::collections::HashMap;

use serde_json::Value;

use super::directory::{Directory, tag};
use super::ome;
use super::page::Page;
use super::stack::{OTHER, Stack, UNNAMED};
use crate::geometry::units::seconds;
use crate::io::Geometry;
use crate::io::formats::keys;
use crate::volume::Layout;

pub struct Description {
    text: String,
    keys: HashMap<String, String>,
}

impl Description {
    pub fn of(directory: &Directory<'_>) -> Self {
        let text = directory.text(tag::DESCRIPTION);
        let plain = |(key, value): (String, Value)| {
            (key, value.as_str().map_or(value.to_string(), String::from))
        };
        let keys = match serde_json::from_str(&text) {
            Ok(Value::Object(object)) => object.into_iter().map(plain).collect(),
            _ if text.starts_with("ImageJ=") => {
                let pairs = text.lines().filter_map(|line| line.split_once('='));
                pairs.map(|(key, value)| (key.into(), value.into())).collect()
            }
            _ => HashMap::new(),
        };
        Self { text, keys }
    }

    fn numbers(&self, key: &str) -> Vec<f64> {
        let parts = self.keys.get(key).map_or("", String::as_str).split([',', '[', ']']);
        parts.filter_map(|part| part.trim().parse().ok()).collect()
    }

    fn number(&self, key: &str) -> Option<f64> {
        self.numbers(key).first().copied()
    }

    /// That of ImageJ or tifffile, which says nothing of which pages are there.
    pub fn keyed_stack(&self, page: &Page) -> Option<Stack> {
        if self.keys.contains_key("ImageJ") {
            let length = |key: &str| self.number(key).map(|length| length as usize);
            let plain_stack =
                length("images").filter(|_| length("frames").or(length("channels")).is_none());
            let lengths = [length("frames"), length("slices").or(plain_stack), length("channels")];
            return Some(Stack::in_order(
                "TZC".chars().zip(lengths.map(|own| own.unwrap_or(1))).collect(),
                0,
            ));
        }
        let shape = Vec::from_iter(self.numbers("shape").into_iter().map(|side| side as usize));
        let [height, width, channels] = [page.frame.height, page.frame.width, page.frame.channels];
        // Each has the places of the rows, the columns and the samples among the last axes.
        let mut patterns = [&[0, 1, 2][..], &[1, 2, 0], &[0, 1]];
        if channels == 1 || page.chunk.channels == 1 {
            patterns.swap(0, if channels == 1 { 2 } else { 1 });
        }
        let fits = |pattern: &&[usize]| {
            let inner = shape.get(shape.len().wrapping_sub(pattern.len())..);
            inner.is_some_and(|inner| {
                pattern.iter().zip([height, width, channels]).all(|(&at, side)| inner[at] == side)
            }) && (pattern.len() == 3 || channels == 1)
        };
        let pattern =
            patterns.into_iter().find(fits).filter(|_| shape.len() <= Layout::MOST_AXES)?;
        let (outer, letters) = (
            shape.len() - pattern.len(),
            Vec::from_iter(self.keys.get("axes").map_or("", String::as_str).to_uppercase().chars()),
        );
        let count = |letter: char| letters.iter().filter(|&&own| own == letter).count();
        let is_named =
            letters.len() == shape.len() && [count('Y'), count('X')] == [1, 1] && count('Z') < 2;
        let letter = |axis: usize| if is_named { letters[axis] } else { UNNAMED };
        let mut stack =
            Stack::in_order((0..outer).map(|axis| (letter(axis), shape[axis])).collect(), 0);
        for (own, at) in stack.page_axes.iter_mut().zip(pattern).filter(|_| is_named) {
            *own = letters[outer + at];
        }
        Some(Stack { keeps_ones: true, ..stack })
    }

    /// That of a file's `pages`, of which `later` describes any but the first.
    pub fn stack(
        &self,
        page: &Page,
        pages: usize,
        later: &dyn Fn(usize) -> Option<Self>,
        geometry: &mut Geometry,
    ) -> Stack {
        let keyed = || {
            let mut stack = self.keyed_stack(page)?;
            let count = Some(stack.count()).filter(|count| (1..=pages).contains(count))?;
            let is_alike = |own: Self| {
                ["shape", "axes"].iter().all(|&key| own.keys.get(key) == self.keys.get(key))
            };
            // Each of tifffile's series begins with a description. Those of one page each are slices.
            let has_series =
                count > 1 && later(count).is_some_and(|next| next.keys.contains_key("shape"));
            if has_series
                && pages.is_multiple_of(count)
                && (count..pages).step_by(count).all(|first| later(first).is_some_and(is_alike))
            {
                stack.axes.insert(0, (OTHER, pages / count));
            }
            let planes = Stack::in_order(stack.axes.clone(), pages).planes;
            (count == pages || has_series).then_some(Stack { planes, ..stack })
        };
        ome::read(&self.text, page, pages, geometry)
            .or_else(keyed)
            .unwrap_or_else(|| Stack::in_order(vec![('Z', pages)], pages))
    }

    pub fn geometry(&self, directory: &Directory<'_>) -> Geometry {
        let mut geometry = Geometry::default();
        let text = |key: &str| self.keys.get(key).map(String::as_str);
        let tagged_unit = match directory.number(tag::RESOLUTION_UNIT, 2) {
            Ok(2) => Some("inch"),
            Ok(3) => Some("cm"),
            _ => None,
        };
        let unit = text("unit").or(tagged_unit);
        let steps = [tag::X_RESOLUTION, tag::Y_RESOLUTION]
            .map(|tag| directory.fraction(tag).map_or(0.0, f64::recip));
        if unit.is_some() || steps != [1.0; 2] || self.keys.contains_key("spacing") {
            // ImageJ leaves out a spacing of 1.
            let between = self.number("spacing").or(text("zunit").map(|_| 1.0));
            let units =
                ["unit", "yunit", "zunit"].map(|key| text(key).or(unit).unwrap_or_default());
            geometry.set_steps_in(steps.into_iter().chain(between).zip(units));
        }
        if let [x, y, z, origin] = *self.numbers("affine").as_chunks().0 {
            geometry.set_affine([x, y, z, origin]);
        }
        let step = self.number("finterval").zip(seconds(text("tunit").unwrap_or("s")));
        geometry.time_step = step
            .map(|(step, seconds)| step * seconds)
            .filter(|step| step.is_normal() && *step > 0.0);
        let calibration =
            self.number("c1").zip(self.number("c0")).filter(|_| self.number("cf") == Some(0.0));
        let scale = self.number("slope").zip(self.number("intercept")).or(calibration);
        geometry.set_scales(Vec::from_iter(scale.map(Into::into)));
        geometry.set_padding(directory.text(tag::NO_DATA).parse());
        keys::read(&mut geometry, &|key| self.keys.get(key).cloned());
        geometry
    }

    /// Whether ImageJ turns the values into others by a function that is no straight line.
    pub fn has_curved_calibration(&self) -> bool {
        self.number("cf").is_some_and(|function| function != 0.0)
    }
}
