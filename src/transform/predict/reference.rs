//! Prediction as docs/format.md defines it.

use super::Predictor;
use super::rules::Neighbours;
use crate::volume::{Dims, Grid, Word};

pub fn forward<W: Word>(plane: &Grid<W>, predictor: Predictor) -> Grid<W> {
    Grid::from_fn(plane.dims(), |at| neighbours(plane, at).residual(plane[at], predictor))
}

pub fn inverse<W: Word>(plane: &mut Grid<W>, predictor: Predictor) {
    for at in plane.positions() {
        plane[at] = neighbours(plane, at).restore(plane[at], predictor);
    }
}

fn neighbours<W: Word>(plane: &Grid<W>, at: Dims) -> Neighbours<W> {
    Neighbours {
        west: plane.neighbour(at, [0, 0, -1]),
        north: plane.neighbour(at, [0, -1, 0]),
        north_west: plane.neighbour(at, [0, -1, -1]),
        north_east: plane.neighbour(at, [0, -1, 1]),
        back: plane.neighbour(at, [-1, 0, 0]),
        back_west: plane.neighbour(at, [-1, 0, -1]),
        back_north: plane.neighbour(at, [-1, -1, 0]),
        back_south: plane.neighbour(at, [-1, 1, 0]),
    }
}
