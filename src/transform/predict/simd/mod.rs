//! Prediction in vector code.

mod rows;
mod rules;
mod wavefront;

use super::{Predictor, Rule};
use crate::simd::{Isa, vectorized};
use crate::volume::{Grid, GridPool, Word};

pub fn forward<W: Word>(
    isa: Isa,
    plane: &mut Grid<W>,
    predictor: Predictor,
    pool: &mut GridPool<W>,
) -> Grid<W> {
    let mut residuals = pool.take(plane.dims());
    vectorized!(isa, simd => match predictor.rule {
        // Naming the rule again makes it a constant in each copy of the loop.
        Rule::Gradient2d => rows::forward(simd, plane, Predictor { rule: Rule::Gradient2d, ..predictor }, &mut residuals),
        Rule::Gradient3d => rows::forward(simd, plane, Predictor { rule: Rule::Gradient3d, ..predictor }, &mut residuals),
        Rule::Label => rows::forward(simd, plane, Predictor { rule: Rule::Label, ..predictor }, &mut residuals),
    });
    residuals
}

pub fn inverse<W: Word>(isa: Isa, plane: &mut Grid<W>, predictor: Predictor) {
    vectorized!(isa, simd => match predictor.rule {
        Rule::Gradient2d => wavefront::inverse(simd, plane, Predictor { rule: Rule::Gradient2d, ..predictor }),
        Rule::Gradient3d => wavefront::inverse(simd, plane, Predictor { rule: Rule::Gradient3d, ..predictor }),
        Rule::Label => rows::inverse_labels(simd, plane, predictor),
    });
}
