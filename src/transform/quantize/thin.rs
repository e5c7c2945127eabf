//! Clears words that barely reach one step and stand among small neighbours. The coder expects
//! zeros there, so such a word costs more bits than the error that it saves is worth.

use super::Quantizer;
use crate::volume::{Dims, Grid};

/// Whether a word below one step, with three quarters of the mean size around it, still falls short.
fn is_stray(words: &Grid<i32>, at: Dims, step: u32) -> bool {
    let around = (0..9).filter(|&index| index != 4).map(|index| [0, index / 3 - 1, index % 3 - 1]);
    let mean: u32 =
        around.map(|to| words.neighbour(at, to).unsigned_abs().min(2 * step) >> 3).sum();
    words[at].unsigned_abs() + 3 * (mean >> 2) < step
}

/// Clears the strays that `quantizer` would not round to zero itself.
pub fn thin(words: &mut Grid<i32>, Quantizer { step, rounding }: Quantizer) {
    let (height, mut strays) = (words.dims()[1], Vec::new());
    for (number, row) in words.rows().enumerate() {
        let marginal =
            (0..row.len()).filter(|&x| (step - rounding..step).contains(&row[x].unsigned_abs()));
        let places = marginal.map(|x| [number / height, number % height, x]);
        strays.extend(places.filter(|&at| is_stray(words, at, step)));
    }
    strays.into_iter().for_each(|at| words[at] = 0);
}
