//! A few slices of a level, each parted into four quarters with mirrored margins. Every neighbour
//! of a band's words then lies at a fixed distance.

use fearless_simd::Simd;

use super::orbits::{REACH, Step, band_at};
use crate::simd::run::{RUN, join_row, part_row};
use crate::transform::wavelet::mirror;
use crate::volume::{Grid, GridPool, Word};

/// The words that the vector code takes at once. WebAssembly's narrow registers would not hold two runs.
pub const CHUNK: usize = if cfg!(target_family = "wasm") { RUN } else { 2 * RUN };
const MARGIN: usize = REACH.div_ceil(2);

pub struct Canvas<W> {
    /// A slice for each quarter, in the order of the bands.
    grid: Grid<W>,
    /// The height and the width of the level.
    sides: [usize; 2],
    /// How much of the margins is filled.
    margin: usize,
}

impl<W: Word> Canvas<W> {
    /// With room for `slots` slices, and for steps of up to `reach`.
    pub fn new(slots: usize, sides: [usize; 2], reach: usize, pool: &mut GridPool<W>) -> Self {
        let [rows, columns] = sides.map(|side| side.div_ceil(2));
        let grid = pool.take([4 * slots, rows + 2 * MARGIN, columns.next_multiple_of(CHUNK)]);
        Self { grid, sides, margin: reach.div_ceil(2) }
    }

    pub fn release(self, pool: &mut GridPool<W>) {
        pool.give([self.grid]);
    }

    /// The height and the width of a band.
    #[inline(always)]
    pub fn sides(&self, band: usize) -> [usize; 2] {
        [(self.sides[0] + 1 - (band >> 1 & 1)) / 2, (self.sides[1] + 1 - (band & 1)) / 2]
    }

    #[inline(always)]
    pub fn row_start(&self, slot: usize, band: usize, y: usize) -> usize {
        self.grid.row_start(4 * slot + band % 4, MARGIN + y)
    }

    #[inline(always)]
    pub fn pitch(&self) -> usize {
        self.grid.pitch()
    }

    #[inline(always)]
    pub fn words(&self) -> &[W] {
        self.grid.words()
    }

    #[inline(always)]
    pub fn words_mut(&mut self) -> &mut [W] {
        self.grid.words_mut()
    }

    /// Where a step from a band's first word leads. `slots` are those of the slice before, the
    /// band's own and the slice after.
    pub fn place(&self, slots: [usize; 3], band: usize, [z, y, x]: Step) -> usize {
        let [y, x] =
            [(y, 0), (x, 1)].map(|(step, axis)| if self.sides[axis] > 1 { step } else { 0 });
        let first = self.row_start(slots[(1 + z) as usize], band_at(band, [z, y, x]), 0);
        let (down, right) = ((y + (band >> 1 & 1) as isize) >> 1, (x + (band & 1) as isize) >> 1);
        first.wrapping_add_signed(down * self.pitch() as isize + right)
    }

    /// Takes in slice `z`.
    #[inline(always)]
    pub fn part<S: Simd>(&mut self, simd: S, plane: &Grid<W>, z: usize, slot: usize) {
        let count = self.sides(0)[1];
        for y in 0..self.sides[0] {
            let [evens, odds] = [0, 1].map(|x| self.row_start(slot, y % 2 * 2 + x, y / 2));
            let (before, odds) = self.grid.words_mut().split_at_mut(odds);
            part_row(
                simd,
                &plane.words()[plane.row_start(z, y)..],
                count,
                &mut before[evens..],
                odds,
            );
        }
        (0..4).for_each(|band| self.fill_margins(slot, band));
    }

    /// Writes slice `z`.
    #[inline(always)]
    pub fn join<S: Simd>(&self, simd: S, slot: usize, plane: &mut Grid<W>, z: usize) {
        for y in 0..self.sides[0] {
            let [evens, odds] =
                [0, 1].map(|x| &self.words()[self.row_start(slot, y % 2 * 2 + x, y / 2)..]);
            let start = plane.row_start(z, y);
            join_row(simd, evens, odds, self.sides[1], &mut plane.words_mut()[start..]);
        }
    }

    /// Mirroring keeps a position's parity, so each quarter extends itself.
    #[inline(never)]
    pub fn fill_margins(&mut self, slot: usize, band: usize) {
        let ([rows, columns], pitch, margin) = (self.sides(band), self.pitch(), self.margin);
        if rows == 0 || columns == 0 || margin == 0 {
            return;
        }
        let (first, sides) = (self.row_start(slot, band, 0), self.sides);
        let source = |axis: usize, index: isize| {
            mirror(2 * index + (band >> (1 - axis) & 1) as isize, sides[axis]) / 2
        };
        let outside = |length: usize| {
            (-(margin as isize)..0).chain(length as isize..(length + margin) as isize)
        };
        let words = self.grid.words_mut();
        for x in outside(columns) {
            let (to, from) = (MARGIN.wrapping_add_signed(x), MARGIN + source(1, x));
            for row in words[first - MARGIN..][..rows * pitch].chunks_exact_mut(pitch) {
                row[to] = row[from];
            }
        }
        for y in outside(rows) {
            let from = first + source(0, y) * pitch - MARGIN;
            words.copy_within(
                from..from + pitch,
                (first - MARGIN).wrapping_add_signed(y * pitch as isize),
            );
        }
    }
}
