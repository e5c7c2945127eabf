//! Regression as docs/format.md defines it.

use super::steps::Step;
use super::{BLOCK, Regression};
use crate::transform::residual::Guess;
use crate::volume::{Dims, Grid, Word, weighted_sum};

pub fn forward<W: Word>(plane: &mut Grid<W>, regression: &Regression) {
    let (steps, floor) = (regression.neighbourhood.steps(), W::wrap(regression.floor));
    for at in plane.positions().rev() {
        plane[at] = guess(plane, at, &steps, regression).residual(plane[at], floor);
    }
}

pub fn inverse<W: Word>(plane: &mut Grid<W>, regression: &Regression) {
    let (steps, floor) = (regression.neighbourhood.steps(), W::wrap(regression.floor));
    for at in plane.positions() {
        plane[at] = guess(plane, at, &steps, regression).restore(plane[at], floor);
    }
}

fn guess<W: Word>(
    plane: &Grid<W>,
    at @ [z, y, x]: Dims,
    steps: &[Step],
    regression: &Regression,
) -> Guess<W> {
    if y == 0 {
        return Guess {
            word: plane.neighbour(at, if x == 0 { [-1, 0, 0] } else { [0, 0, -1] }),
            flip: W::ZERO,
        };
    }
    let ([_, height, width], above) = (plane.dims(), plane[[z, y - 1, x]]);
    let term = |&[back, down, right]: &Step| {
        let (slice, row) =
            (z.saturating_add_signed(back), y.saturating_add_signed(down).min(height - 1));
        let word = match x.checked_add_signed(right) {
            _ if back < 0 && z == 0 => above,
            Some(column) => plane[[slice, row, column.min(width - 1)]],
            None => plane[[slice, row.saturating_sub(1), 0]],
        };
        word.minus(above).signed()
    };
    let weights = &regression.weights[usize::from(regression.classes.row(z, y)[x / BLOCK[2]])];
    let (amount, is_rounded_down) = weighted_sum(steps.iter().map(term), weights);
    Guess { word: above.plus(W::wrap(amount)), flip: W::wrap(-i32::from(is_rounded_down)) }
}
