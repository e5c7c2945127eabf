//! Whitening as docs/format.md defines it.

use super::Whitening;
use crate::volume::{Dims, Grid, Word};

pub fn forward<W: Word>(band: &mut Grid<W>, weights: Whitening) {
    for at in band.positions() {
        band[at] = band[at].minus(from_beside(band, at, weights));
    }
    for at in band.positions().rev() {
        band[at] = band[at].minus(from_above(band, at, weights));
    }
}

pub fn inverse<W: Word>(band: &mut Grid<W>, weights: Whitening) {
    for at in band.positions() {
        band[at] = band[at].plus(from_above(band, at, weights));
    }
    for at in band.positions() {
        band[at] = band[at].plus(from_beside(band, at, weights));
    }
}

fn from_beside<W: Word>(band: &Grid<W>, [z, y, x]: Dims, weights: Whitening) -> W {
    if x % 2 == 0 {
        return W::ZERO;
    }
    let right = if x + 1 < band.dims()[2] { x + 1 } else { x - 1 };
    scale(band[[z, y, x - 1]].plus(band[[z, y, right]]), weights.beside)
}

fn from_above<W: Word>(band: &Grid<W>, at: Dims, weights: Whitening) -> W {
    scale(band.neighbour(at, [0, -1, 0]), weights.above)
}

fn scale<W: Word>(word: W, weight: i8) -> W {
    W::wrap(((i64::from(word.signed()) * i64::from(weight) + 32) >> 6) as i32)
}
