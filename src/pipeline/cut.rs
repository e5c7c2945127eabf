//! Which samples of which bricks make up a region of a resolution level.

use std::array::from_fn;
use std::ops::Range;

use ndarray::{ArrayViewMut5, Axis};

use crate::volume::{Brick, Extent};

/// The distance between the samples of a level along t, z, y, x and channel.
pub fn steps(level: u32) -> Extent {
    [1, 1 << level, 1 << level, 1 << level, 1]
}

pub fn level_extent(volume: Extent, level: u32) -> Extent {
    from_fn(|axis| volume[axis].div_ceil(steps(level)[axis]))
}

/// The samples that one brick gives to a region.
#[derive(Clone, Copy, Debug)]
pub struct Cut {
    pub brick: Brick,
    pub level: u32,
    /// Where the first of them lies in the brick.
    pub first: Extent,
    /// Their box in the region.
    pub part: Brick,
}

impl Cut {
    pub fn whole(brick: Brick) -> Self {
        Self { brick, level: 0, first: [0; 5], part: brick }
    }

    pub fn is_whole(&self) -> bool {
        self.level == 0 && self.part.extent == self.brick.extent
    }

    /// The part with all the brick's channels, as a colour transform needs them.
    pub fn with_all_channels(&self) -> Brick {
        let mut all = self.part;
        all.extent[4] = self.brick.channels();
        all
    }

    /// Where the part's channels lie among [`Cut::with_all_channels`].
    pub fn channel_range(&self) -> Range<usize> {
        let start = self.first[4] * self.part.channel_samples();
        start..start + self.part.samples()
    }

    /// The slice, with frames stacked, and the row in the brick of each row of the part.
    pub fn rows(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        let Self { brick, level, first, part } = *self;
        let along = move |axis: usize| {
            (0..part.extent[axis]).map(move |index| first[axis] + index * steps(level)[axis])
        };
        let slices = along(0).flat_map(move |t| along(1).map(move |z| t * brick.extent[1] + z));
        slices.flat_map(move |slice| along(2).map(move |y| [slice, y]))
    }

    /// The part's samples among those of a stored brick, channel after channel.
    pub fn pick_stored(&self, bytes: &[u8]) -> Vec<u8> {
        let (size, [depth, height, width]) =
            (bytes.len() / self.brick.samples(), self.brick.dims());
        let mut picked = Vec::with_capacity(self.part.samples() * size);
        for channel in self.first[4]..self.first[4] + self.part.channels() {
            for [slice, y] in self.rows() {
                let start = ((channel * depth + slice) * height + y) * width + self.first[3];
                let samples = bytes[start * size..].chunks(size).step_by(1 << self.level);
                picked.extend(samples.take(self.part.extent[3]).flatten());
            }
        }
        picked
    }
}

/// A region on the five axes, in the coordinates of its level.
#[derive(Clone, Debug)]
pub struct Window {
    pub level: u32,
    /// Only time has more than one range, where an array has several time axes.
    pub ranges: [Vec<Range<usize>>; 5],
}

/// What the bricks at one position along an axis give.
#[derive(Clone, Copy)]
struct Stretch {
    brick: usize,
    first: usize,
    place: usize,
    count: usize,
}

impl Window {
    pub fn extent(&self) -> Extent {
        from_fn(|axis| self.ranges[axis].iter().map(Range::len).sum())
    }

    /// The cuts of the bricks of size `brick` that tile `volume`, the last axis changing fastest.
    pub fn cuts(&self, volume: Extent, brick: Extent) -> Vec<Cut> {
        let stretches: [_; 5] = from_fn(|axis| self.stretches(axis, brick[axis]));
        let counts = stretches.each_ref().map(Vec::len);
        let cut = |index: usize| {
            let own: [Stretch; 5] = from_fn(|axis| {
                stretches[axis][index / counts[axis + 1..].iter().product::<usize>() % counts[axis]]
            });
            let number = (0..5).fold(0, |number, axis| {
                number * volume[axis].div_ceil(brick[axis]) + own[axis].brick
            });
            let origin: Extent = from_fn(|axis| own[axis].brick * brick[axis]);
            let extent = from_fn(|axis| brick[axis].min(volume[axis] - origin[axis]));
            Cut {
                brick: Brick { number, origin, extent },
                level: self.level,
                first: own.map(|own| own.first),
                part: Brick {
                    number,
                    origin: own.map(|own| own.place),
                    extent: own.map(|own| own.count),
                },
            }
        };
        (0..counts.iter().product()).map(cut).collect()
    }

    /// One view of the region for each of [`Window::cuts`].
    pub fn split<'a, T>(
        &self,
        brick: Extent,
        region: ArrayViewMut5<'a, T>,
    ) -> Vec<ArrayViewMut5<'a, T>> {
        (0..5).fold(vec![region], |views, axis| {
            let (stretches, mut finer) = (self.stretches(axis, brick[axis]), Vec::new());
            for view in views {
                stretches.iter().fold(view, |rest, stretch| {
                    let (first, others) = rest.split_at(Axis(axis), stretch.count);
                    finer.push(first);
                    others
                });
            }
            finer
        })
    }

    fn stretches(&self, axis: usize, side: usize) -> Vec<Stretch> {
        let (step, mut stretches, mut place) = (steps(self.level)[axis], Vec::new(), 0);
        for range in &self.ranges[axis] {
            let mut index = range.start;
            while index < range.end {
                let (brick, first) = (index * step / side, index * step % side);
                let count = (side - first).div_ceil(step).min(range.end - index);
                stretches.push(Stretch { brick, first, place, count });
                (index, place) = (index + count, place + count);
            }
        }
        stretches
    }
}
