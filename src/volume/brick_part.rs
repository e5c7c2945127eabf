//! The samples that one brick gives to a region.

use std::borrow::Cow;

use super::{Brick, Extent, level_steps};

#[derive(Clone, Copy, Debug)]
pub struct BrickPart {
    pub brick: Brick,
    pub level: u32,
    /// Where the first of them lies in the brick.
    pub first: Extent,
    /// Their box in the region.
    pub place: Brick,
}

impl BrickPart {
    pub fn whole(brick: Brick) -> Self {
        Self { brick, level: 0, first: [0; 5], place: brick }
    }

    pub fn is_whole(&self) -> bool {
        self.level == 0 && self.place.extent == self.brick.extent
    }

    /// Those of its samples that lie in a box of the volume, as a part of that box.
    pub fn within(&self, inner: &Brick) -> Option<Self> {
        let (mut own, steps) = (Self { brick: *inner, ..*self }, level_steps(self.level));
        for (axis, step) in steps.into_iter().enumerate() {
            let start = self.brick.origin[axis] + self.first[axis];
            let before =
                |at: usize| at.saturating_sub(start).div_ceil(step).min(self.place.extent[axis]);
            let (skipped, end) =
                (before(inner.origin[axis]), before(inner.origin[axis] + inner.extent[axis]));
            own.place.extent[axis] = Some(end - skipped).filter(|&count| count > 0)?;
            own.place.origin[axis] += skipped;
            own.first[axis] = start + skipped * step - inner.origin[axis];
        }
        Some(own)
    }

    /// The box of the volume that it stands for, at level 0.
    #[cfg(feature = "io")]
    pub fn in_volume(&self) -> Brick {
        let origin = std::array::from_fn(|axis| self.brick.origin[axis] + self.first[axis]);
        Brick { origin, ..self.place }
    }

    /// The slice, with frames stacked, and the row in the brick of each row of the part.
    pub fn rows(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        let Self { brick, level, first, place } = *self;
        let along = move |axis: usize| {
            (0..place.extent[axis]).map(move |index| first[axis] + index * level_steps(level)[axis])
        };
        let slices = along(0).flat_map(move |t| along(1).map(move |z| t * brick.extent[1] + z));
        slices.flat_map(move |slice| along(2).map(move |y| [slice, y]))
    }

    /// The part's samples among those of a stored brick, channel after channel.
    pub fn pick_stored<'a>(&self, bytes: &'a [u8]) -> Cow<'a, [u8]> {
        if self.is_whole() {
            return bytes.into();
        }
        let (size, [depth, height, width]) =
            (bytes.len() / self.brick.samples(), self.brick.dims());
        let mut picked = Vec::with_capacity(self.place.samples() * size);
        for channel in self.first[4]..self.first[4] + self.place.channels() {
            for [slice, y] in self.rows() {
                let start = ((channel * depth + slice) * height + y) * width + self.first[3];
                let samples = bytes[start * size..].chunks(size).step_by(1 << self.level);
                picked.extend(samples.take(self.place.extent[3]).flatten());
            }
        }
        picked.into()
    }
}
