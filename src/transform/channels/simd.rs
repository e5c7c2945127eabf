//! The prediction of a channel in vector code.

use fearless_simd::Simd;

use crate::simd::run::{RUN, load, store};
use crate::volume::{Grid, Products, Weight, Word};

#[inline(always)]
pub fn apply<S: Simd, W: Word, const SUBTRACT: bool>(
    simd: S,
    earlier: &[Grid<W>],
    plane: &mut Grid<W>,
    weights: &[i16],
) {
    let ([depth, height, width], mut rows) = (plane.dims(), Vec::new());
    for z in 0..depth {
        for y in 0..height {
            rows.clear();
            for (source, &weight) in earlier.iter().rev().zip(weights) {
                rows.push((
                    source.words()[source.row_start(z, y)..].as_chunks::<RUN>().0,
                    Weight::from(weight),
                ));
            }
            let start = plane.row_start(z, y);
            let runs =
                plane.words_mut()[start..][..width.next_multiple_of(RUN)].as_chunks_mut::<RUN>().0;
            for (index, run) in runs.iter_mut().enumerate() {
                let mut sum = W::Products::new(simd);
                for (row, weight) in &rows {
                    sum.add(load(simd, &row[index], 0), weight);
                }
                let ([amount, _], words) = (sum.finish(), load(simd, run, 0));
                store::<S, W>(if SUBTRACT { words - amount } else { words + amount }, run, 0);
            }
        }
    }
}
