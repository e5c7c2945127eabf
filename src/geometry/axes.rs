//! The steps along z, y and x are in a geometry, and the others with their axes.

use super::model::Geometry;
use super::units::Unit;
use crate::{Axis, Info};

impl Geometry {
    /// The [axes](Info::axes) of the stream that this is from, with its spacing.
    pub fn axes(&self, info: &Info) -> Vec<Axis> {
        self.measuring(info.axes())
    }

    pub(crate) fn measuring(&self, mut axes: Vec<Axis>) -> Vec<Axis> {
        let spatial = axes.iter_mut().rev().filter(|axis| axis.is_spatial());
        for (axis, &step) in spatial.zip(&self.steps) {
            (axis.step, axis.unit) = (Some(step), self.unit().unwrap_or(&axis.unit).into());
        }
        let time = axes.iter_mut().rfind(|axis| axis.name == Axis::TIME && axis.step.is_none());
        if let Some((axis, step)) = time.zip(self.time_step) {
            (axis.step, axis.unit) = (Some(step), "s".into());
        }
        axes
    }

    /// That of the spatial axes from x on, as far as they have steps that are lengths.
    pub(crate) fn take_spacing(&mut self, axes: &[Axis]) {
        let is_length =
            |axis: &&Axis| axis.unit().is_none_or(|own| Unit::named(own).0 != Unit::Unknown);
        let spatial = axes.iter().rev().filter(|axis| axis.is_spatial()).take_while(is_length);
        let steps = Vec::from_iter(spatial.map_while(|axis| Some((axis.step?, &*axis.unit))));
        if !steps.is_empty() {
            self.set_steps_in(steps);
        }
    }
}
