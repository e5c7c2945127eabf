//! The pages of every level, and the table that says where each is.

use std::array::from_fn;
use std::ops::Range;

use crate::stream::Reader;
use crate::volume::{Dims, MOST_FILM_FRAMES, Window, positions};

/// Must match `VOXWAVE_PAGE` in wgsl/stream/cache.wgsl.
pub const PAGE: usize = 32;
/// A page also holds the first samples of the next, so that it can be interpolated alone.
pub const PAGE_WITH_HALO: usize = PAGE + 1;
/// The table begins with this many numbers for the atlas, and as many for each level.
const FIELDS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Page {
    pub frame: usize,
    pub level: u32,
    /// Counted in pages.
    pub at: Dims,
}

/// The levels of one channel, from the volume down to a single page.
pub struct Pyramid {
    channel: usize,
    pub frames: usize,
    /// The frames of a brick, which are decoded together.
    pub together: usize,
    /// The samples of each level.
    sizes: Vec<Dims>,
}

impl Pyramid {
    pub fn new(reader: &Reader, channel: usize) -> Self {
        let layout = reader.stream.layout();
        let [frames, depth, height, width, _] = layout.extent();
        let mut sizes = vec![[depth, height, width]];
        // The preview costs no read, so the levels go on until they reach it.
        let least = reader.preview_level().unwrap_or(0) as usize;
        while let Some(last) =
            sizes.last().filter(|last| sizes.len() <= least || last.iter().any(|&side| side > PAGE))
        {
            sizes.push(last.map(|side| side.div_ceil(2)));
        }
        Self { channel, frames, together: reader.info().brick_shape()[0], sizes }
    }

    pub fn coarsest(&self) -> u32 {
        self.sizes.len() as u32 - 1
    }

    pub fn size(&self, level: u32) -> Dims {
        self.sizes[level as usize]
    }

    fn counts(&self, level: u32) -> Dims {
        self.size(level).map(|side| side.div_ceil(PAGE))
    }

    /// The pages of one frame at the levels finer than `level`.
    fn pages_before(&self, level: u32) -> usize {
        (0..level).map(|level| self.counts(level).iter().product::<usize>()).sum()
    }

    /// Those of all levels from `level` on.
    pub fn pages_at(&self, level: u32) -> usize {
        self.pages_before(self.coarsest() + 1) - self.pages_before(level.min(self.coarsest()))
    }

    /// The most samples that a box of pages has, with its halo.
    pub fn samples_of(&self, pages: Dims) -> Dims {
        from_fn(|axis| self.size(0)[axis].min(pages[axis] * PAGE + 1))
    }

    /// Where a page begins among the samples of a load, whose frames lie behind each other.
    pub fn place_in(&self, page: &Page, loaded: &Window) -> Dims {
        let mut first: Dims =
            from_fn(|axis| page.at[axis] * PAGE - loaded.ranges[1 + axis][0].start);
        first[0] += (page.frame - loaded.ranges[0][0].start) * loaded.extent()[1];
        first
    }

    /// The pages that interpolation needs within `ranges` of level 0.
    pub fn pages(
        &self,
        frame: usize,
        level: u32,
        ranges: &[Range<usize>; 3],
    ) -> impl Iterator<Item = Page> + use<> {
        let (whole, side) = (self.size(0), PAGE << level);
        let ends: Dims = from_fn(|axis| ranges[axis].end.min(whole[axis]));
        let first: Dims = from_fn(|axis| ranges[axis].start / side);
        let counts = from_fn(|axis| match ranges[axis].start < ends[axis] {
            true => ends[axis].div_ceil(side) - first[axis],
            false => 0,
        });
        positions(counts).map(move |at| Page {
            frame,
            level,
            at: from_fn(|axis| first[axis] + at[axis]),
        })
    }

    /// A page's samples in its level, with its halo.
    pub fn samples(&self, page: &Page) -> [Range<usize>; 3] {
        let size = self.size(page.level);
        from_fn(|axis| page.at[axis] * PAGE..size[axis].min(page.at[axis] * PAGE + PAGE_WITH_HALO))
    }

    pub fn window(&self, level: u32, frames: Range<usize>, [z, y, x]: [Range<usize>; 3]) -> Window {
        Window {
            level,
            ranges: [frames, z, y, x, self.channel..self.channel + 1].map(|own| vec![own]),
        }
    }

    /// The frame after this one, and the rest of its bricks' frames, up to those of a film.
    pub fn upcoming(&self, frame: usize) -> impl Iterator<Item = usize> + use<> {
        let next = (frame + 1) % self.frames;
        (next..self.frames.min((next + 1).next_multiple_of(self.together)))
            .take(MOST_FILM_FRAMES)
            .filter(move |&own| own != frame)
    }

    fn first_entry(&self, level: u32) -> usize {
        FIELDS * (1 + self.sizes.len()) + self.pages_before(level)
    }

    pub fn table_length(&self) -> usize {
        self.first_entry(self.coarsest() + 1)
    }

    /// Where the table has a page's slot.
    pub fn entry(&self, page: &Page) -> usize {
        let ([_, rows, columns], [z, y, x]) = (self.counts(page.level), page.at);
        self.first_entry(page.level) + (z * rows + y) * columns + x
    }

    /// The table with no page, for an atlas of `slots`.
    pub fn empty_table(&self, slots: Dims) -> Vec<u32> {
        let fields = |[z, y, x]: Dims, last: usize| [x, y, z, last].map(|field| field as u32);
        let levels = (0..=self.coarsest())
            .flat_map(|level| fields(self.size(level), self.first_entry(level)));
        let mut table = Vec::from_iter(fields(slots, self.sizes.len()).into_iter().chain(levels));
        table.resize(self.table_length(), 0);
        table
    }
}
