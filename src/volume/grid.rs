//! Three-dimensional arrays of words, padded so that vector code needs no tail loops.

use std::any::Any;
use std::ops::{Index, IndexMut, Range};

use super::Word;

/// Depth, height and width.
pub type Dims = [usize; 3];

/// Words of slack before the first row and after the last.
const SLACK: usize = 64;
const ALIGNMENT_BYTES: usize = 32;

/// A plane or subband. Between rows lie at least [`Grid::MARGIN`] spare words on either side,
/// which any stage may overwrite and none may rely on.
#[derive(Clone, Debug, Default)]
pub struct Grid<W> {
    words: Vec<W>,
    origin: usize,
    dims: Dims,
    pitch: usize,
}

impl<W: Word> Grid<W> {
    pub const MARGIN: usize = 4;

    pub fn new(dims: Dims) -> Self {
        GridPool::default().take(dims)
    }

    pub fn from_fn(dims: Dims, mut value: impl FnMut(Dims) -> W) -> Self {
        let mut grid = Self::new(dims);
        for at in positions(dims) {
            grid[at] = value(at);
        }
        grid
    }

    #[inline(always)]
    pub fn dims(&self) -> Dims {
        self.dims
    }

    /// Words from one row to the next: a multiple of 16.
    #[inline(always)]
    pub fn pitch(&self) -> usize {
        self.pitch
    }

    /// Every position in raster order.
    pub fn positions(&self) -> impl DoubleEndedIterator<Item = Dims> + use<W> {
        positions(self.dims)
    }

    /// The word `step` away from `at`, or zero outside the grid.
    pub fn neighbour(&self, at: Dims, step: [isize; 3]) -> W {
        let there = [0, 1, 2].map(|axis| at[axis].wrapping_add_signed(step[axis]));
        if (0..3).all(|axis| there[axis] < self.dims[axis]) { self[there] } else { W::ZERO }
    }

    /// Where a row starts in [`Grid::words`].
    #[inline(always)]
    pub fn row_start(&self, z: usize, y: usize) -> usize {
        self.origin + (z * self.dims[1] + y) * self.pitch
    }

    /// Where some slices lie in [`Grid::words`], with the padding of their rows.
    #[inline(always)]
    pub fn span(&self, slices: Range<usize>) -> Range<usize> {
        self.row_start(slices.start, 0)..self.row_start(slices.end, 0)
    }

    #[inline(always)]
    pub fn words(&self) -> &[W] {
        &self.words
    }

    #[inline(always)]
    pub fn words_mut(&mut self) -> &mut [W] {
        &mut self.words
    }

    /// All rows, with their padding.
    #[inline(always)]
    pub fn padded_mut(&mut self) -> &mut [W] {
        let span = self.span(0..self.dims[0]);
        &mut self.words[span]
    }

    #[inline(always)]
    pub fn row(&self, z: usize, y: usize) -> &[W] {
        &self.words[self.row_start(z, y)..][..self.dims[2]]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, z: usize, y: usize) -> &mut [W] {
        let start = self.row_start(z, y);
        &mut self.words[start..][..self.dims[2]]
    }

    /// All rows in raster order, without padding.
    #[inline(always)]
    pub fn rows(&self) -> impl Iterator<Item = &[W]> {
        let width = self.dims[2];
        self.words[self.span(0..self.dims[0])]
            .chunks_exact(self.pitch)
            .map(move |row| &row[..width])
    }

    #[inline(always)]
    pub fn rows_mut(&mut self) -> impl Iterator<Item = &mut [W]> {
        let (pitch, width) = (self.pitch, self.dims[2]);
        self.padded_mut().chunks_exact_mut(pitch).map(move |row| &mut row[..width])
    }
}

/// Names the type of words that a plan has made sure of.
pub fn wide<W: Word>(grid: &mut Grid<W>) -> &mut Grid<i32> {
    (grid as &mut dyn Any).downcast_mut().expect("the plan has 32-bit words")
}

/// The same grid, where a plan has made sure that both types are `i32`.
pub fn retyped<W: Word, V: Word>(mut grid: Grid<W>) -> Grid<V> {
    let mut own = Grid::default();
    std::mem::swap(wide(&mut own), wide(&mut grid));
    own
}

/// Every position of a box in raster order.
pub fn positions([depth, height, width]: Dims) -> impl DoubleEndedIterator<Item = Dims> {
    (0..depth).flat_map(move |z| (0..height).flat_map(move |y| (0..width).map(move |x| [z, y, x])))
}

impl<W: Word> Index<Dims> for Grid<W> {
    type Output = W;

    #[inline(always)]
    fn index(&self, [z, y, x]: Dims) -> &W {
        &self.row(z, y)[x]
    }
}

impl<W: Word> IndexMut<Dims> for Grid<W> {
    #[inline(always)]
    fn index_mut(&mut self, [z, y, x]: Dims) -> &mut W {
        &mut self.row_mut(z, y)[x]
    }
}

impl<W: Word> PartialEq for Grid<W> {
    fn eq(&self, other: &Self) -> bool {
        self.dims == other.dims && self.rows().eq(other.rows())
    }
}

/// Keeps the memory of spent grids, so that a thread allocates only for its first brick.
#[derive(Debug, Default)]
pub struct GridPool<W> {
    spare: Vec<Vec<W>>,
}

impl<W: Word> GridPool<W> {
    /// As [`wide`].
    pub fn wide(&mut self) -> &mut GridPool<i32> {
        (self as &mut dyn Any).downcast_mut().expect("the plan has 32-bit words")
    }

    /// A grid with arbitrary contents.
    pub fn take(&mut self, dims: Dims) -> Grid<W> {
        self.take_as_wide_as(dims, dims[2])
    }

    /// A grid with the pitch of one that is `width` wide.
    pub fn take_as_wide_as(&mut self, dims: Dims, width: usize) -> Grid<W> {
        let pitch = (width + 2 * Grid::<W>::MARGIN).next_multiple_of(16);
        let needed = dims[0] * dims[1] * pitch + 2 * SLACK + ALIGNMENT_BYTES;
        // A much larger buffer is left for the grid that will need it.
        let suits = |words: &Vec<W>| (needed..=3 * needed).contains(&words.len());
        // The latest is the likeliest to be in the cache.
        let exact = self.spare.iter().rposition(|words| words.len() == needed);
        let best = exact.or_else(|| {
            (0..self.spare.len())
                .filter(|&index| suits(&self.spare[index]))
                .min_by_key(|&index| self.spare[index].len())
        });
        let words =
            best.map_or_else(|| vec![W::ZERO; needed], |index| self.spare.swap_remove(index));
        let misalignment = words.as_ptr().addr().wrapping_neg() % ALIGNMENT_BYTES;
        Grid { origin: SLACK + misalignment / size_of::<W>(), words, dims, pitch }
    }

    /// A grid with the pitch of another.
    pub fn take_like(&mut self, dims: Dims, other: &Grid<W>) -> Grid<W> {
        self.take_as_wide_as(dims, other.pitch - 2 * Grid::<W>::MARGIN)
    }

    pub fn copy_of(&mut self, grid: &Grid<W>) -> Grid<W> {
        let mut copy = self.take_like(grid.dims, grid);
        copy.padded_mut().copy_from_slice(&grid.words[grid.span(0..grid.dims[0])]);
        copy
    }

    /// Some slices of a grid, one behind the other.
    pub fn slices_of(&mut self, grid: &Grid<W>, slices: &[usize]) -> Grid<W> {
        let dims = [slices.len(), grid.dims[1], grid.dims[2]];
        let mut copy = self.take_like(dims, grid);
        for (z, &source) in slices.iter().enumerate() {
            let span = copy.span(z..z + 1);
            copy.words[span].copy_from_slice(&grid.words[grid.span(source..source + 1)]);
        }
        copy
    }

    /// Cuts a grid into `count` of equal depth.
    pub fn parts_of(&mut self, grid: &Grid<W>, count: usize) -> Vec<Grid<W>> {
        let depth = grid.dims[0] / count;
        (0..count)
            .map(|part| self.slices_of(grid, &Vec::from_iter(part * depth..(part + 1) * depth)))
            .collect()
    }

    /// Makes one grid of each `count` grids of equal size.
    pub fn stack(&mut self, slices: Vec<Grid<W>>, count: usize) -> Vec<Grid<W>> {
        let stack = |slices: &[Grid<W>]| {
            let mut stack =
                self.take([count * slices[0].dims[0], slices[0].dims[1], slices[0].dims[2]]);
            stack
                .rows_mut()
                .zip(slices.iter().flat_map(Grid::rows))
                .for_each(|(to, from)| to.copy_from_slice(from));
            stack
        };
        let stacks = slices.chunks(count).map(stack).collect();
        self.give(slices);
        stacks
    }

    /// Undoes [`stack`](Self::stack).
    pub fn unstack(&mut self, stacks: Vec<Grid<W>>, count: usize) -> Vec<Grid<W>> {
        let parts = stacks.iter().flat_map(|stack| self.parts_of(stack, count)).collect();
        self.give(stacks);
        parts
    }

    pub fn give(&mut self, grids: impl IntoIterator<Item = Grid<W>>) {
        const MOST_KEPT: usize = 512;
        const MOST_BYTES: usize = 64 << 20;
        self.spare.extend(grids.into_iter().map(|grid| grid.words));
        let mut bytes = 0;
        let fits = |words: &&Vec<W>| {
            bytes += size_of_val(words.as_slice());
            bytes <= MOST_BYTES
        };
        let kept = self.spare.iter().rev().take(MOST_KEPT).take_while(fits).count();
        self.spare.drain(..self.spare.len() - kept);
    }
}
