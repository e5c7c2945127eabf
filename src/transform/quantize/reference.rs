//! Quantization as docs/format.md defines it.

use super::Quantizer;
use crate::volume::{Grid, Word};

pub fn forward(words: &mut Grid<i32>, less: Option<&Grid<i32>>, quantizer: Quantizer) {
    for at in words.positions() {
        let word = words[at].minus(less.map_or(0, |less| less[at]));
        let size = (word.unsigned_abs() + quantizer.rounding) / quantizer.step;
        words[at] = (size as i32).wrapping_mul(word.signum());
    }
}

pub fn inverse(words: &mut Grid<i32>, plus: Option<&Grid<i32>>, step: u32) {
    for at in words.positions() {
        words[at] = words[at].wrapping_mul(step as i32).plus(plus.map_or(0, |plus| plus[at]));
    }
}
