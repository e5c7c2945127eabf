//! Where an image's axes go in OME-Zarr, which has a time, one more list and two or three of z, y and x.

use serde_json::{Value as Json, json};

use super::ome::UNITS;
use crate::Axis;
use crate::geometry::units::seconds;
use crate::io::image::{Image, axis_line};
use crate::volume::COARSEST_LEVEL;

/// The pyramid ends where no side is longer.
const SMALLEST_SIDE: usize = 32;
/// Few enough for a viewer to fetch, and enough to compress.
const CHUNK_BYTES: usize = 2 << 20;

pub struct Plan {
    /// Those of the image, without the parts of complex numbers.
    axes: Vec<Axis>,
    shape: Vec<usize>,
    /// For each axis of the arrays, those of the image that it runs through. It may have none.
    pub sources: Vec<Vec<usize>>,
    lines: Vec<[f64; 2]>,
}

impl Plan {
    /// `count` of its axes are the arrays'.
    pub fn of(image: &Image, count: usize) -> Self {
        let (axes, shape) = (image.axes()[..count].to_vec(), image.shape()[..count].to_vec());
        let (spatial, mut lists): (Vec<_>, Vec<_>) =
            (0..count).partition(|&axis| axes[axis].is_spatial());
        let time = lists
            .iter()
            .rposition(|&axis| axes[axis].name() == Axis::TIME)
            .map(|at| lists.remove(at));
        if lists.iter().any(|&axis| shape[axis] > 1) {
            lists.retain(|&axis| shape[axis] > 1);
        }
        let mut sources = Vec::from_iter(time.map(|time| vec![time]));
        sources.extend((!lists.is_empty()).then_some(lists));
        sources.extend((spatial.len() == 1).then(Vec::new));
        sources.extend(spatial.into_iter().map(|axis| vec![axis]));
        let line = |own: &Vec<usize>| {
            let [only] = **own else { return [0.0, 1.0] };
            let (axis, geometry) = (&axes[only], &image.geometry);
            match Axis::SPATIAL.iter().rev().position(|name| *name == axis.name()) {
                Some(spatial) if spatial < geometry.steps.len() || axis.step.is_none() => {
                    // A scale cannot be negative, so such an axis is mirrored as a whole.
                    let [first, step] = axis_line(geometry, spatial);
                    [first * step.signum() + 0.0, step.abs()]
                }
                _ => [axis.start, axis.step.unwrap_or(1.0)],
            }
        };
        Self { lines: sources.iter().map(line).collect(), axes, shape, sources }
    }

    /// The number of the image's axis that is the channels, if one is alone in that.
    pub fn channel_axis(&self) -> Option<usize> {
        let is_channels =
            |&axis: &usize| [Axis::CHANNEL, Axis::COLOUR].contains(&self.axes[axis].name());
        self.sources.iter().filter(|own| own.len() == 1).map(|own| own[0]).find(is_channels)
    }

    fn is_spatial(&self, source: &[usize]) -> bool {
        source.first().is_none_or(|&axis| self.axes[axis].is_spatial())
    }

    pub fn axes(&self) -> Vec<Json> {
        let describe = |source: &Vec<usize>| {
            let axis = match **source {
                [] => return json!({"name": "y", "type": "space"}),
                [only] => &self.axes[only],
                _ => return json!({"name": "c", "type": "channel"}),
            };
            let (name, kind) = match axis.name() {
                name if axis.is_spatial() => (name, "space"),
                Axis::TIME if self.sources[0] == *source => ("t", "time"),
                Axis::CHANNEL | Axis::COLOUR => ("c", "channel"),
                name => (name, "other"),
            };
            let is_same = |ours: &str| {
                ours == axis.unit
                    || seconds(ours).is_some_and(|own| Some(own) == seconds(&axis.unit))
            };
            let unit = UNITS
                .iter()
                .find(|own| is_same(own.1))
                .map(|own| own.0)
                .or(axis.unit().filter(|_| kind == "other"));
            unit.map_or(
                json!({"name": name, "type": kind}),
                |unit| json!({"name": name, "type": kind, "unit": unit}),
            )
        };
        self.sources.iter().map(describe).collect()
    }

    /// A level's first sample lies where the image's does.
    pub fn transformations(&self, level: usize) -> Json {
        let step = |(source, line): (&Vec<usize>, &[f64; 2])| {
            line[1] * if self.is_spatial(source) { (1u64 << level) as f64 } else { 1.0 }
        };
        let scale = json!({"type": "scale", "scale": Vec::from_iter(self.sources.iter().zip(&self.lines).map(step))});
        let first = Vec::from_iter(self.lines.iter().map(|line| line[0]));
        if first.iter().all(|&own| own == 0.0) {
            json!([scale])
        } else {
            json!([scale, {"type": "translation", "translation": first}])
        }
    }

    /// The shape of each level, along the image's axes. There are `count` if that is given.
    pub fn levels(&self, count: Option<usize>) -> Vec<Vec<usize>> {
        let spatial = |shape: &[usize]| {
            Vec::from_iter((0..shape.len()).filter(|&axis| self.axes[axis].is_spatial()))
        };
        let halved = |shape: &Vec<usize>| {
            let mut next = shape.clone();
            spatial(shape).into_iter().for_each(|axis| next[axis] = shape[axis].div_ceil(2));
            let is_large = spatial(shape).iter().any(|&axis| shape[axis] > SMALLEST_SIDE);
            (is_large || count.is_some()).then_some(next)
        };
        std::iter::successors(Some(self.shape.clone()), halved)
            .take(count.unwrap_or(COARSEST_LEVEL as usize + 1))
            .collect()
    }

    /// Along the image's axes. The chunks that share their slowest axis take at most `layer_bytes` if they can.
    pub fn chunk(&self, shape: &[usize], item_bytes: usize, layer_bytes: usize) -> Vec<usize> {
        let spatial = Vec::from_iter((0..shape.len()).filter(|&axis| self.axes[axis].is_spatial()));
        let (mut chunk, mut room) = (vec![1; shape.len()], CHUNK_BYTES / item_bytes);
        let longest = [CHUNK_BYTES, 1024, 256][spatial.len() - 1];
        for &axis in spatial.iter().rev() {
            let fitting = layer_bytes / (shape[axis + 1..].iter().product::<usize>() * item_bytes);
            chunk[axis] = shape[axis].min(1 << room.min(longest).min(fitting).max(1).ilog2());
            room /= chunk[axis];
            if fitting < shape[axis] {
                break;
            }
        }
        chunk
    }

    /// From sides along the image's axes to those along the arrays'.
    pub fn sides(&self, sides: &[usize]) -> Vec<usize> {
        self.sources.iter().map(|own| own.iter().map(|&axis| sides[axis]).product()).collect()
    }

    /// The same for a position in the grid of chunks.
    pub fn position(&self, position: &[usize]) -> Vec<usize> {
        let along = |own: &Vec<usize>| {
            own.iter().fold(0, |number, &axis| number * self.shape[axis] + position[axis])
        };
        self.sources.iter().map(along).collect()
    }
}
