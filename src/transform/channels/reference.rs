//! The prediction of a channel as docs/format.md defines it.

use crate::volume::{Grid, Word, weighted_sum};

pub fn apply<W: Word>(earlier: &[Grid<W>], plane: &mut Grid<W>, weights: &[i16], subtracts: bool) {
    for at in plane.positions() {
        let (amount, _) = weighted_sum(earlier.iter().rev().map(|own| own[at].signed()), weights);
        plane[at] = if subtracts {
            plane[at].minus(W::wrap(amount))
        } else {
            plane[at].plus(W::wrap(amount))
        };
    }
}
