//! Which of an image's axes is which dimension of a file.

use super::header::{Header, INTENT, PIXDIM, TIME_OFFSET, UNITS};
use crate::geometry::Meaning;
use crate::io::image::Image;
use crate::volume::Layout;
use crate::{Axis, SampleType};

/// The intents whose fifth dimension holds a vector, a matrix or a colour.
const WITH_COMPONENTS: [std::ops::RangeInclusive<f64>; 2] = [1004.0..=1010.0, 2003.0..=2004.0];
/// The units of the fourth dimension, by their codes.
pub const FOURTH_UNITS: [(u8, &str); 6] =
    [(8, "s"), (16, "ms"), (24, "us"), (32, "Hz"), (40, "ppm"), (48, "rad/s")];

pub fn of(header: &Header, layout: &Layout) -> Vec<Axis> {
    let mut axes = layout.usual_axes();
    if header.is_analyze() {
        return axes;
    }
    let mut lists = axes[..layout.list_axes()].iter_mut().rev();
    if let Some(fourth) = lists.next() {
        let code = header.get::<1>(UNITS)[0] as u8 & 0x38;
        let unit = FOURTH_UNITS.iter().find(|own| own.0 == code).map_or("s", |own| own.1);
        let ([start], step) = (header.get(TIME_OFFSET), header.get::<5>(PIXDIM)[4].abs());
        *fourth = Axis::named(if code < 32 { Axis::TIME } else { "frequency" });
        (fourth.unit, fourth.step) = (unit.into(), Some(step).filter(|step| step.is_normal()));
        fourth.start = if start.is_finite() { start } else { 0.0 };
    }
    let [intent] = header.get(INTENT);
    if let Some(fifth) =
        lists.next().filter(|_| WITH_COMPONENTS.iter().any(|own| own.contains(&intent)))
    {
        *fifth = Axis::named(Axis::COMPONENT);
    }
    axes
}

/// Where the axes of an image go.
pub struct Dimensions {
    /// For each dimension, x first. One without an axis has length 1.
    pub axes: Vec<Option<usize>>,
    /// Whether the channels are in the data type, as colours or complex numbers.
    pub has_typed_channels: bool,
    /// Whether the fifth has a vector's components.
    pub has_vectors: bool,
}

impl Dimensions {
    pub fn of(image: &Image) -> Self {
        let (all, shape) = (image.axes(), image.shape());
        let has_typed_channels = image.channels_last()
            && match (image.samples().sample_type(), shape[shape.len() - 1]) {
                (_, 1) => true,
                (SampleType::U8, 3 | 4) => image.has_colours(),
                (kind, 2) => kind.is_float() && image.geometry.meaning == Meaning::Complex,
                _ => false,
            };
        let own = (0..all.len() - usize::from(has_typed_channels)).rev();
        let (spatial, mut lists): (Vec<_>, Vec<_>) = own.partition(|&axis| all[axis].is_spatial());
        let is_component = |&axis: &usize| all[axis].name == Axis::COMPONENT;
        let vector = image.inner_axis().filter(|axis| lists.contains(axis));
        let vector = vector.or_else(|| lists.iter().copied().find(is_component));
        lists.retain(|&axis| Some(axis) != vector);
        let is_fourth = |name| lists.iter().position(|&axis| all[axis].name == name);
        if let Some(fourth) = is_fourth(Axis::B_VALUE).or_else(|| is_fourth(Axis::TIME)) {
            lists[..=fourth].rotate_right(1);
        }
        let mut axes = Vec::from_iter(spatial.into_iter().map(Some));
        if !lists.is_empty() || vector.is_some() {
            axes.resize(3, None);
        }
        axes.extend(lists.into_iter().map(Some));
        if vector.is_some() {
            axes.resize(axes.len().max(4), None);
            axes.insert(4, vector);
        }
        Self { axes, has_typed_channels, has_vectors: vector.is_some() }
    }

    /// The axes as the file has them, slowest first.
    pub fn order(&self) -> Vec<usize> {
        let mut order = Vec::from_iter(self.axes.iter().rev().flatten().copied());
        order.extend(self.has_typed_channels.then_some(order.len()));
        order
    }

    pub fn fourth(&self, image: &Image) -> Option<Axis> {
        Some(image.axes().swap_remove((*self.axes.get(3)?)?))
    }
}
