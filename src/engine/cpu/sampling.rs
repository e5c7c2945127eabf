//! Takes the positions of a part from a decoded plane.

use crate::transform::PlaneShape;
use crate::volume::{BrickPart, Grid, GridPool, Word};

pub fn pick<W: Word>(
    plane: &Grid<W>,
    shape: &PlaneShape,
    part: &BrickPart,
    pool: &mut GridPool<W>,
) -> Grid<W> {
    let ([_, along_y, along_x], mut picked) = (shape.shifts, pool.take(part.place.dims()));
    for (row, [slice, y]) in picked.rows_mut().zip(part.rows()) {
        let words = &plane.row(shape.slice(slice), y >> along_y)[part.first[3] >> along_x..];
        for (own, word) in row.iter_mut().zip(words.iter().step_by(1 << (part.level - along_x))) {
            *own = W::wrap(shape.rescale(word.signed()));
        }
    }
    picked
}
