//! The terms and targets of a band's predictions, from tiles of one level.

use fearless_simd::prelude::*;

use crate::choose::regression::{Lanes, Observations};
use crate::simd::run::{RUN, Run, first_lanes, load, to_floats};
use crate::simd::{Isa, vectorized};
use crate::transform::interlace::{Canvas, Stencil, orbits};
use crate::volume::{Dims, Grid, GridPool, Word};

/// Of each band in a tile.
pub const ROWS: usize = 6;

/// With three slices, the middle one is observed.
pub fn tile_dims(slices: usize, reach: usize) -> Dims {
    let border = 2 * reach.next_multiple_of(2);
    [slices, 2 * ROWS + border, 2 * RUN + border]
}

pub struct Observer<W> {
    isa: Isa,
    canvas: Canvas<W>,
    tiles: usize,
    slices: usize,
}

pub struct Observed {
    pub observations: Observations,
    /// The lowest and the highest near word, less the target.
    pub extremes: [Vec<Lanes>; 2],
}

impl<W: Word> Observer<W> {
    /// `stack` has `tiles` tiles, one behind the other. They may be smaller than [`tile_dims`].
    pub fn new(
        isa: Isa,
        stack: &Grid<W>,
        tiles: usize,
        reach: usize,
        pool: &mut GridPool<W>,
    ) -> Self {
        let [depth, height, width] = stack.dims();
        let is_whole = stack.dims() == tile_dims(depth, reach);
        let mut canvas =
            Canvas::new(depth, [height, width], if is_whole { 0 } else { reach }, pool);
        vectorized!(isa, simd => for z in 0..depth {
            canvas.part(simd, stack, z, z);
        });
        Self { isa, canvas, tiles, slices: depth / tiles }
    }

    pub fn release(self, pool: &mut GridPool<W>) {
        self.canvas.release(pool);
    }

    pub fn is_deep(&self) -> bool {
        self.slices > 1
    }

    /// For the first `count` orbits.
    pub fn observe(&self, band: usize, count: usize) -> Observed {
        let (canvas, [height, width]) = (&self.canvas, self.canvas.sides(band));
        let (rows, lanes) = (height.min(ROWS), width.min(RUN));
        let slots = if self.is_deep() { [0, 1, 2] } else { [0; 3] };
        let stencil = Stencil::new(canvas, slots, band, &orbits(band)[..count]);
        let (own, runs) = (canvas.row_start(slots[1], band, 0), self.tiles * rows);
        let mut values = Vec::with_capacity(runs * (count + 2));
        let mut extremes = [(); 2].map(|()| Vec::with_capacity(runs));
        vectorized!(self.isa, simd => for tile in 0..self.tiles {
            let inside = first_lanes::<_, W>(simd, lanes);
            let first = canvas.row_start(tile * self.slices, 0, (height - rows) / 2) - canvas.row_start(0, 0, 0);
            for row in 0..rows {
                let words = &canvas.words()[first + row * canvas.pitch() + (width - lanes) / 2..];
                let (terms, target) = (stencil.terms::<_, W, 1>(simd, words), load(simd, words, own));
                for [term] in terms.near {
                    push::<_, W>(&mut values, term & inside);
                }
                for index in 0..terms.far_count() {
                    push::<_, W>(&mut values, terms.far(index)[0] & inside);
                }
                push::<_, W>(&mut values, (target - terms.before[0]) & inside);
                push::<_, W>(&mut extremes[0], (terms.low[0] - target) & inside);
                push::<_, W>(&mut extremes[1], (terms.high[0] - target) & inside);
            }
        });
        Observed { observations: Observations::new(self.isa, count + 1, values), extremes }
    }
}

#[inline(always)]
fn push<S: Simd, W: Word>(list: &mut Vec<Lanes>, words: Run<S, W>) {
    list.push(*to_floats::<S, W>(words));
}
