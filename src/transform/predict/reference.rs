//! Prediction as docs/format.md defines it.

use super::Predictor;
use super::rules::Neighbours;
use crate::volume::{Dims, Grid, Word};

pub fn forward<W: Word>(plane: &Grid<W>, predictor: Predictor) -> Grid<W> {
    Grid::from_fn(plane.dims(), |at| {
        neighbours(plane, at, predictor).residual(plane[at], predictor)
    })
}

pub fn inverse<W: Word>(plane: &mut Grid<W>, predictor: Predictor) {
    for at in plane.positions() {
        plane[at] = neighbours(plane, at, predictor).restore(plane[at], predictor);
    }
}

fn neighbours<W: Word>(plane: &Grid<W>, at: Dims, predictor: Predictor) -> Neighbours<W> {
    let near = |step: [isize; 3]| {
        let is_in_tile =
            |(axis, side): (usize, usize)| (at[axis] % side).wrapping_add_signed(step[axis]) < side;
        if (1..).zip(predictor.tile()).all(is_in_tile) {
            plane.neighbour(at, step)
        } else {
            W::ZERO
        }
    };
    Neighbours {
        west: near([0, 0, -1]),
        north: near([0, -1, 0]),
        north_west: near([0, -1, -1]),
        north_east: near([0, -1, 1]),
        back: near([-1, 0, 0]),
        back_west: near([-1, 0, -1]),
        back_north: near([-1, -1, 0]),
        back_south: near([-1, 1, 0]),
    }
}
