//! How a volume is cut into bricks.

use std::array::from_fn;

use crate::volume::{Brick, Extent};

/// Bricks start on multiples of these, so that their subbands line up across the volume.
const ALIGNMENT: Extent = [1, 4, 32, 32, 1];
pub const LONGEST_SIDE: usize = 1 << 14;
pub const MOST_PADDED_SAMPLES: usize = 1 << 23;
pub const MOST_CHANNELS: usize = 256;

/// A regular grid of bricks; the last one on each axis may be shorter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BrickGrid {
    volume: Extent,
    brick: Extent,
}

impl BrickGrid {
    /// `None` if the brick size breaks the format's limits.
    pub fn new(volume: Extent, brick: Extent) -> Option<Self> {
        let fits = |axis: usize| {
            let aligned =
                brick[axis] == volume[axis] || brick[axis].is_multiple_of(ALIGNMENT[axis]);
            aligned && (1..=volume[axis].min(LONGEST_SIDE)).contains(&brick[axis])
        };
        let [frames, depth, height, width, channels] = brick.map(|side| side as u128);
        let valid = (0..5).all(fits)
            && brick[4] <= MOST_CHANNELS
            && frames * depth <= LONGEST_SIDE as u128
            && frames * depth * height * width.next_multiple_of(32) * channels
                <= MOST_PADDED_SAMPLES as u128;
        // Only where a `usize` is narrow can frames or bricks be too many to count.
        valid
            .then_some(Self { volume, brick })
            .filter(|own| volume[0].max(own.count()) < usize::MAX)
    }

    pub fn brick_extent(&self) -> Extent {
        self.brick
    }

    fn counts(&self) -> Extent {
        from_fn(|axis| self.volume[axis].div_ceil(self.brick[axis]))
    }

    pub fn count(&self) -> usize {
        crate::volume::saturating_product(&self.counts())
    }

    /// All bricks, the last axis changing fastest.
    pub fn bricks(&self) -> impl Iterator<Item = Brick> + Send + use<> {
        let grid = *self;
        (0..self.count()).map(move |number| grid.brick(number))
    }

    pub fn brick(&self, number: usize) -> Brick {
        let counts = self.counts();
        let origin: Extent = from_fn(|axis| {
            let faster: usize = counts[axis + 1..].iter().product();
            number / faster % counts[axis] * self.brick[axis]
        });
        let extent = from_fn(|axis| self.brick[axis].min(self.volume[axis] - origin[axis]));
        Brick { number, origin, extent }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bricks_cover_the_volume_once() {
        let grid = BrickGrid::new([3, 9, 33, 70, 5], [2, 4, 32, 32, 2]).unwrap();
        assert_eq!(grid.count(), 2 * 3 * 2 * 3 * 3);
        assert_eq!(grid.bricks().map(|brick| brick.samples()).sum::<usize>(), 3 * 9 * 33 * 70 * 5);
        assert_eq!(grid.bricks().last().unwrap().origin, [2, 8, 32, 64, 4]);
    }
}
