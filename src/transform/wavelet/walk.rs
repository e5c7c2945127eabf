//! Takes a plane through its levels, whatever one level does to it.

use super::Level;
use super::geometry::joined_dims;
use crate::volume::{Grid, GridPool, Word};

/// `split` makes the bands of the level with that index. The result is in the order of
/// [`subbands`](super::subbands).
pub fn split_levels<W: Word>(
    mut plane: Grid<W>,
    levels: &[Level],
    pool: &mut GridPool<W>,
    mut split: impl FnMut(usize, &mut Grid<W>, &mut GridPool<W>) -> Vec<Grid<W>>,
) -> Vec<Grid<W>> {
    let mut finest_first = Vec::new();
    for index in 0..levels.len() {
        let mut bands = split(index, &mut plane, pool);
        finest_first.extend(bands.drain(1..).rev());
        pool.give([std::mem::replace(&mut plane, bands.remove(0))]);
    }
    finest_first.push(plane);
    finest_first.reverse();
    finest_first
}

/// `join` fills a plane from the bands of the level with that index.
pub fn join_levels<W: Word>(
    mut bands: Vec<Grid<W>>,
    levels: &[Level],
    pool: &mut GridPool<W>,
    mut join: impl FnMut(usize, &mut [Grid<W>], &mut Grid<W>, &mut GridPool<W>),
) -> Grid<W> {
    for (index, level) in levels.iter().enumerate().rev() {
        let count = level.band_count();
        let mut plane = pool.take(joined_dims(bands[0].dims(), &bands[1..count]));
        join(index, &mut bands[..count], &mut plane, pool);
        pool.give(bands.splice(..count, [plane]));
    }
    bands.remove(0)
}
