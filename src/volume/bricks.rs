//! How a volume is cut into bricks.

use std::array::from_fn;

use super::{Dims, Extent};

/// Bricks start on multiples of these, so that their subbands line up across the volume.
const ALIGNMENT: Extent = [1, 4, 32, 32, 1];
/// Keeps a brick's working set in cache, and its tables under 0.3 % of its bytes.
const TARGET_SAMPLES: usize = 1 << 20;
/// Frames and channels smaller than this share a brick.
const SMALL_SAMPLES: usize = 1 << 16;
/// A frame this large is mostly read in parts, and bricks nearer to cubes waste less on those.
const SMALLEST_BROWSED_FRAME: usize = 1 << 29;
/// With larger slices, a layer of such deep bricks would not fit the usual memory.
const LARGEST_BROWSED_SLICE: usize = 1 << 21;
const LONGEST_SIDE: usize = 1 << 14;
const MOST_PADDED_SAMPLES: usize = 1 << 23;
const MOST_CHANNELS: usize = 256;

/// One brick's place in the volume.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Brick {
    pub number: usize,
    pub origin: Extent,
    pub extent: Extent,
}

impl Brick {
    /// The size of one channel, with the frames stacked along z.
    pub fn dims(&self) -> Dims {
        let [frames, depth, height, width, _] = self.extent;
        [frames * depth, height, width]
    }

    pub fn channels(&self) -> usize {
        self.extent[4]
    }

    pub fn channel_samples(&self) -> usize {
        self.dims().iter().product()
    }

    pub fn samples(&self) -> usize {
        self.extent.iter().product()
    }
}

/// What the encoder's bricks should suit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    /// Half the usual samples, which stay nearer to the core.
    Speed,
    Size,
    /// A channel can take several planes, as in lossy modes and for floats, and all of them must
    /// fit a GPU's buffer.
    Layers,
}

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
        valid.then_some(Self { volume, brick })
    }

    /// The encoder's choice.
    pub fn choose(volume: Extent, aim: Aim) -> Self {
        let [_, depth, height, width, channels] = volume;
        let slice = height.saturating_mul(width);
        let side = match depth * channels.min(depth) {
            _ if slice <= LARGEST_BROWSED_SLICE && depth * slice >= SMALLEST_BROWSED_FRAME => 128,
            16.. => 256,
            3.. => 512,
            _ => 1024,
        };
        let grid = Self::with_side(volume, side, aim);
        let is_large = grid.brick.iter().product::<usize>() > 2 * TARGET_SAMPLES;
        if aim == Aim::Layers && is_large { Self::with_side(volume, side / 2, aim) } else { grid }
    }

    fn with_side(volume: Extent, side: usize, aim: Aim) -> Self {
        let [frames, depth, height, width, channels] = volume;
        let channel_samples = frames * depth * height * width;
        let channels = match channels {
            ..=4 => channels,
            _ => (SMALL_SAMPLES / channel_samples).clamp(1, channels.min(MOST_CHANNELS)),
        };
        // Long rows are faster, for the coder and for memory.
        let stretch = if side == 256 && aim != Aim::Layers { 2 } else { 1 };
        let wanted = (side * side / height).clamp(side * stretch, LONGEST_SIDE);
        let width = even_share(width, wanted, 32);
        let padded_width = width.next_multiple_of(32);
        let wanted = (side * side / padded_width).clamp(side / stretch, LONGEST_SIDE);
        let height = even_share(height, wanted, 32);
        let slice = height * padded_width * channels;
        let most_slices = (MOST_PADDED_SAMPLES / 4 / slice).clamp(1, LONGEST_SIDE);
        // Stopping near 32 slices leaves small scans enough bricks for several threads.
        let target = if aim == Aim::Speed { TARGET_SAMPLES / 2 } else { TARGET_SAMPLES };
        let wanted = (target / slice).min(32).max(SMALL_SAMPLES / (height * width));
        let depth = even_share(depth, wanted.min(most_slices).max(4), 4);
        let unstacked = Self { volume, brick: [1, depth, height, width, channels] };
        // With a few bricks, an odd one out would leave a second thread idle for much of the time.
        let is_odd = matches!(unstacked.count(), 3 | 5 | 7) && depth >= 16;
        let slabs = unstacked.counts()[1] + 1;
        let depth =
            if is_odd { volume[1].div_ceil(slabs).next_multiple_of(4).min(depth) } else { depth };
        let stacked =
            (SMALL_SAMPLES / (depth * height * width * channels)).min(most_slices / depth);
        Self { volume, brick: [stacked.clamp(1, frames), depth, height, width, channels] }
    }

    pub fn brick_extent(&self) -> Extent {
        self.brick
    }

    fn counts(&self) -> Extent {
        from_fn(|axis| self.volume[axis].div_ceil(self.brick[axis]))
    }

    pub fn count(&self) -> usize {
        self.counts().iter().product()
    }

    /// All bricks, the last axis changing fastest.
    pub fn bricks(&self) -> impl Iterator<Item = Brick> + Send + use<> {
        let (grid, counts) = (*self, self.counts());
        (0..self.count()).map(move |number| {
            let origin: Extent = from_fn(|axis| {
                let faster: usize = counts[axis + 1..].iter().product();
                number / faster % counts[axis] * grid.brick[axis]
            });
            let extent = from_fn(|axis| grid.brick[axis].min(grid.volume[axis] - origin[axis]));
            Brick { number, origin, extent }
        })
    }
}

/// Splits `length` into equal aligned parts of about `wanted`, rather than leave a sliver.
fn even_share(length: usize, wanted: usize, alignment: usize) -> usize {
    let parts = length.saturating_sub(wanted / 8).div_ceil(wanted).max(1);
    length.div_ceil(parts).next_multiple_of(alignment).min(length).min(LONGEST_SIDE)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::cases(20_000))]

        #[test]
        fn chosen_bricks_keep_the_formats_limits(
            sides in prop::array::uniform5((0u32..17, 0usize..1 << 17)),
            aim in prop::sample::select(&[Aim::Speed, Aim::Size, Aim::Layers][..]),
        ) {
            let volume = sides.map(|(bits, value)| 1 + value % (1 << bits));
            prop_assume!(volume.iter().map(|&n| n as f64).product::<f64>() < 1e18);
            let grid = BrickGrid::choose(volume, aim);
            prop_assert!(aim != Aim::Layers || grid.brick.iter().product::<usize>() <= 2 * TARGET_SAMPLES);
            prop_assert_eq!(BrickGrid::new(volume, grid.brick), Some(grid));
        }
    }

    #[test]
    fn bricks_cover_the_volume_once() {
        let grid = BrickGrid::new([3, 9, 33, 70, 5], [2, 4, 32, 32, 2]).unwrap();
        assert_eq!(grid.count(), 2 * 3 * 2 * 3 * 3);
        assert_eq!(grid.bricks().map(|brick| brick.samples()).sum::<usize>(), 3 * 9 * 33 * 70 * 5);
        assert_eq!(grid.bricks().last().unwrap().origin, [2, 8, 32, 64, 4]);
    }
}
