//! Which samples of which bricks make up a region of a resolution level.

use std::array::from_fn;
use std::ops::Range;

use super::{AnyViewMut5, Brick, BrickPart, Extent, level_steps};

/// A region on the five axes, in the coordinates of its level.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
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
    /// All of a volume at full resolution.
    pub fn whole(volume: Extent) -> Self {
        Self { level: 0, ranges: volume.map(|length| Vec::from_iter(std::iter::once(0..length))) }
    }

    #[cfg(any(feature = "gpu", feature = "io", test))]
    pub fn new(level: u32, ranges: [Range<usize>; 5]) -> Self {
        Self { level, ranges: ranges.map(|own| vec![own]) }
    }

    pub fn extent(&self) -> Extent {
        from_fn(|axis| self.ranges[axis].iter().map(Range::len).sum())
    }

    /// The parts of the bricks of size `brick` that tile `volume`, the last axis changing fastest.
    pub fn parts(&self, volume: Extent, brick: Extent) -> Vec<BrickPart> {
        let stretches: [_; 5] = from_fn(|axis| self.stretches(axis, brick[axis]));
        let counts = stretches.each_ref().map(Vec::len);
        let part = |index: usize| {
            let own: [Stretch; 5] = from_fn(|axis| {
                stretches[axis][index / counts[axis + 1..].iter().product::<usize>() % counts[axis]]
            });
            let number = (0..5).fold(0, |number, axis| {
                number * volume[axis].div_ceil(brick[axis]) + own[axis].brick
            });
            let origin: Extent = from_fn(|axis| own[axis].brick * brick[axis]);
            let extent = from_fn(|axis| brick[axis].min(volume[axis] - origin[axis]));
            BrickPart {
                brick: Brick { number, origin, extent },
                level: self.level,
                first: own.map(|own| own.first),
                place: Brick {
                    number,
                    origin: own.map(|own| own.place),
                    extent: own.map(|own| own.count),
                },
            }
        };
        (0..counts.iter().product()).map(part).collect()
    }

    /// One view of the region for each of [`Window::parts`].
    pub fn split<'a>(&self, brick: Extent, region: AnyViewMut5<'a>) -> Vec<AnyViewMut5<'a>> {
        (0..5).fold(vec![region], |views, axis| {
            let (stretches, mut finer) = (self.stretches(axis, brick[axis]), Vec::new());
            for view in views {
                stretches.iter().fold(view, |rest, stretch| {
                    let (first, others) = rest.split_at(axis, stretch.count);
                    finer.push(first);
                    others
                });
            }
            finer
        })
    }

    fn stretches(&self, axis: usize, side: usize) -> Vec<Stretch> {
        let (step, mut stretches, mut place) = (level_steps(self.level)[axis], Vec::new(), 0);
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
