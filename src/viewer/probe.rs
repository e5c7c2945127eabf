//! The exact samples around the position whose value is shown. A picture may have only a coarse level there.

use std::array::from_fn;

use super::subject::{Subject, values};
use crate::geometry::vector::Vector;
use crate::volume::{Extent, SampleBuffer, Window, level_extent, level_steps};

/// Of the part of a brick that is kept.
const MOST_SAMPLES: usize = 1 << 19;

#[derive(Default)]
pub struct Probe {
    /// The last that was asked for, with its values once they are here. It has none if they cannot be read.
    held: Option<(Window, Option<Vec<f64>>)>,
}

/// Some channels of one sample of a level.
pub struct Spot {
    level: u32,
    first: Extent,
    channels: usize,
}

impl Spot {
    /// `None` outside the volume.
    pub fn new(
        subject: &Subject,
        frame: usize,
        position: Vector,
        level: u32,
        channels: &[usize],
    ) -> Option<Self> {
        let is_inside =
            (0..3).all(|axis| (-0.5..subject.size[axis] as f64 - 0.5).contains(&position[axis]));
        let ends = level_extent(subject.extent(), level);
        let [x, y, z] = from_fn(|axis| {
            ((position[axis] / f64::from(1 << level) + 0.5) as usize).min(ends[3 - axis] - 1)
        });
        let (&lowest, &highest) = (channels.iter().min()?, channels.iter().max()?);
        is_inside.then_some(Self {
            level,
            first: [frame, z, y, x, lowest],
            channels: highest + 1 - lowest,
        })
    }

    /// At full resolution.
    pub fn slice(&self) -> usize {
        self.first[1] << self.level
    }

    /// Its brick, which is decoded whole anyway, or the part of it that can be kept.
    fn surroundings(&self, subject: &Subject) -> Window {
        let (brick, steps) = (subject.reader.info().brick_shape(), level_steps(self.level));
        let mut ranges: [_; 5] = from_fn(|axis| {
            let start = self.first[axis] * steps[axis] / brick[axis] * brick[axis];
            start.div_ceil(steps[axis])
                ..(start + brick[axis]).min(subject.extent()[axis]).div_ceil(steps[axis])
        });
        ranges[4] = self.first[4]..self.first[4] + self.channels;
        for axis in [1, 2, 3].into_iter().cycle().take(30) {
            let (own, middle) = (ranges[axis].clone(), (ranges[axis].start + ranges[axis].end) / 2);
            if crate::volume::saturating_product(&ranges.clone().map(|own| own.len()))
                > MOST_SAMPLES
            {
                ranges[axis] =
                    if self.first[axis] < middle { own.start..middle } else { middle..own.end };
            }
        }
        Window::new(self.level, ranges)
    }

    fn lies_in(&self, window: &Window) -> bool {
        (0..5).all(|axis| window.ranges[axis][0].contains(&self.first[axis]))
    }
}

impl Probe {
    pub fn is_waiting(&self) -> bool {
        matches!(self.held, Some((_, None)))
    }

    /// What must be read for `spot`, unless it is here or something else is on its way.
    pub fn ask(&mut self, subject: &Subject, spot: &Spot) -> Option<Window> {
        if self.is_waiting() || self.held.as_ref().is_some_and(|own| spot.lies_in(&own.0)) {
            return None;
        }
        Some(self.held.insert((spot.surroundings(subject), None)).0.clone())
    }

    pub fn answer(&mut self, samples: Option<&SampleBuffer>) {
        if let Some((_, held)) = &mut self.held {
            *held = Some(samples.map(|own| values(own.as_slice())).unwrap_or_default());
        }
    }

    pub fn stored(&self, spot: &Spot, channel: usize) -> Option<f64> {
        let (window, values) = self.held.as_ref().filter(|own| spot.lies_in(&own.0))?;
        let (mut at, extent) = (spot.first, window.extent());
        at[4] = channel;
        let index = (0..5)
            .fold(0, |index, axis| index * extent[axis] + at[axis] - window.ranges[axis][0].start);
        values.as_ref()?.get(index).copied()
    }
}
