//! Cuts a region along the borders of bricks, for a caller that shares the work out itself.

use std::array::from_fn;

use super::{Reader, Region};
use crate::Result;
use crate::volume::{BrickPart, Extent, Window, level_steps, saturating_product};

pub struct Piece {
    /// With one range along each axis.
    pub window: Window,
    /// Its first sample in the region.
    pub place: Extent,
}

impl Reader {
    pub(crate) fn window(&self, region: &Region) -> Result<Window> {
        region.window(self.stream.layout())
    }

    /// Each has one brick, or as many as hold up to `samples` at full resolution, and then all channels.
    pub(crate) fn pieces(&self, window: &Window, samples: usize) -> Vec<Piece> {
        let (volume, mut cell) = (self.stream.layout().extent(), self.info().brick_shape());
        if self.preview_level().is_some_and(|level| level <= window.level) {
            cell = volume;
        } else if samples > 0 {
            cell[4] = volume[4];
            for axis in (0..4).rev() {
                cell[axis] *= (samples / saturating_product(&cell)).max(1);
                cell[axis] = cell[axis].min(volume[axis]);
            }
        }
        let steps = level_steps(window.level);
        let piece = |BrickPart { brick, first, place, .. }| {
            let ranges = from_fn(|axis| {
                let start = (brick.origin[axis] + first[axis]) / steps[axis];
                start..start + place.extent[axis]
            });
            Piece { window: Window::new(window.level, ranges), place: place.origin }
        };
        window.parts(volume, cell).into_iter().map(piece).collect()
    }
}
