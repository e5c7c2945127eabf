//! An image's axes.

use super::model::Image;
use crate::geometry::units::seconds;
use crate::volume::Layout;
use crate::{Axis, Result};

impl Image {
    /// What each axis of the samples stands for.
    pub fn axes(&self) -> Vec<Axis> {
        let usual = || self.layout().map(|layout| layout.usual_axes()).unwrap_or_default();
        self.geometry.measuring(self.axes.clone().unwrap_or_else(usual))
    }

    /// Says what each axis stands for. One that is given by its name alone keeps its step and values
    /// if it had that name. The steps of `z`, `y` and `x` count only where there is no affine.
    pub fn with_axes(mut self, axes: impl IntoIterator<Item = Axis>) -> Result<Self> {
        let (mut axes, earlier) = (Vec::from_iter(axes), self.axes());
        let layout = Layout::of_axes(self.shape(), &axes, self.samples().sample_type())?;
        if layout.extent() != self.layout()?.extent() {
            self.geometry.forget_slices(layout.extent()[2..] == self.layout()?.extent()[2..]);
        }
        if self.geometry.affine.is_none()
            && axes.iter().any(|own| own.is_spatial() && own.step.is_some())
        {
            self.geometry.take_spacing(&axes);
        }
        for (axis, earlier) in axes.iter_mut().zip(earlier) {
            if !axis.is_spatial() && *axis == Axis::named(&earlier.name) {
                *axis = earlier;
            }
        }
        self.geometry.time_step = None;
        self.set_axes(axes);
        Ok(self)
    }

    /// They must suit the shape.
    pub(crate) fn set_axes(&mut self, axes: Vec<Axis>) {
        self.channels_last = axes.last().is_some_and(|last| !last.is_spatial());
        self.axes = Some(axes);
        self.geometry.time_step = self.seconds_a_frame();
    }

    pub(crate) fn seconds_a_frame(&self) -> Option<f64> {
        self.time().and_then(|(axis, seconds)| Some(axis.step? * seconds))
    }

    /// The last time axis, if it has a unit of time or none, and the seconds of that unit.
    pub(crate) fn time(&self) -> Option<(Axis, f64)> {
        let axis = self.axes().into_iter().rfind(|axis| axis.name == Axis::TIME)?;
        let seconds = axis.unit().map_or(Some(1.0), seconds)?;
        Some((axis, seconds))
    }

    /// The axis that other formats hold within a sample: the channels, or else a vector's components.
    pub(crate) fn inner_axis(&self) -> Option<usize> {
        let axes = self.axes();
        let is_inner = |axis: &Axis| ![Axis::TIME, Axis::B_VALUE].contains(&axis.name());
        let last = axes.last().filter(|last| self.channels_last && is_inner(last));
        last.map(|_| axes.len() - 1).or_else(|| axes.iter().rposition(is_vector))
    }

    /// Whether its channels are a colour or grey, and then perhaps opacity.
    pub(crate) fn has_colours(&self) -> bool {
        let channels = self.shape().last().copied().unwrap_or(0);
        (2..=4).contains(&channels)
            && self.axes().last().is_some_and(|last| last.name == Axis::COLOUR)
    }
}

fn is_vector(axis: &Axis) -> bool {
    [Axis::COMPONENT, Axis::CHANNEL, Axis::COLOUR].contains(&axis.name())
}

/// Those of a single picture.
pub fn picture_axes(channels: usize, has_colours: bool) -> Vec<Axis> {
    let last = (channels > 1).then_some(if has_colours { Axis::COLOUR } else { Axis::CHANNEL });
    [Axis::Y, Axis::X].into_iter().chain(last).map(Axis::named).collect()
}
