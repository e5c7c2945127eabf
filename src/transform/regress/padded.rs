//! A plane with margins, so that every neighbour of a word lies at a fixed distance.

use super::steps::{REACH, Step};
use crate::simd::run::RUN;
use crate::volume::{Dims, Grid, GridPool, Word};

pub struct Padded<W> {
    grid: Grid<W>,
    dims: Dims,
}

impl<W: Word> Padded<W> {
    /// With arbitrary contents.
    pub fn new(dims @ [depth, height, width]: Dims, pool: &mut GridPool<W>) -> Self {
        Self {
            grid: pool.take([depth, height + 2 * REACH, width.next_multiple_of(RUN) + REACH]),
            dims,
        }
    }

    pub fn of(plane: &Grid<W>, pool: &mut GridPool<W>) -> Self {
        let ([depth, height, _], mut padded) = (plane.dims(), Self::new(plane.dims(), pool));
        for z in 0..depth {
            for y in 0..height {
                padded.row_mut(z, y).copy_from_slice(plane.row(z, y));
                padded.finish_row(z, y);
            }
        }
        padded
    }

    pub fn release(self, pool: &mut GridPool<W>) {
        pool.give([self.grid]);
    }

    pub fn dims(&self) -> Dims {
        self.dims
    }

    #[inline(always)]
    pub fn words(&self) -> &[W] {
        self.grid.words()
    }

    #[inline(always)]
    pub fn row_start(&self, z: usize, y: usize) -> usize {
        self.grid.row_start(z, REACH + y)
    }

    #[inline(always)]
    pub fn row_mut(&mut self, z: usize, y: usize) -> &mut [W] {
        &mut self.grid.row_mut(z, REACH + y)[..self.dims[2]]
    }

    /// How far a step leads from a word of slice `z`. Behind the first slice lies the word above.
    pub fn distance(&self, z: usize, step @ [back, ..]: Step) -> isize {
        let [back, down, right] = if back < 0 && z == 0 { [0, -1, 0] } else { step };
        let rows = back.max(-(z as isize)) * self.grid.dims()[1] as isize + down;
        rows * self.grid.pitch() as isize + right
    }

    /// Fills the margins that a row decides.
    pub fn finish_row(&mut self, z: usize, y: usize) {
        let (start, pitch, [_, height, width]) =
            (self.row_start(z, y), self.grid.pitch(), self.dims);
        let words = self.grid.words_mut();
        let (first, last) = (words[start], words[start + width - 1]);
        words[start + width..][..REACH].fill(last);
        words[start + pitch - REACH..][..REACH].fill(first);
        if y == 0 {
            words[start - REACH..][..REACH].fill(first);
        }
        let row = start - REACH..start + width + REACH;
        for distance in (1..=REACH).map(|rows| rows * pitch) {
            if y == 0 {
                words.copy_within(row.clone(), row.start - distance);
            }
            if y == height - 1 {
                words.copy_within(row.clone(), row.start + distance);
            }
        }
    }
}
