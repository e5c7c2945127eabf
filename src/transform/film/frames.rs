//! The stage that parts a plane into its frames.

use crate::simd::Isa;
use crate::transform::stage::Stage;
use crate::volume::{Grid, GridPool, Word};

/// With their number.
pub struct Frames(pub usize);

impl<W: Word> Stage<W> for Frames {
    fn forward(&self, _: Isa, planes: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        let frames = pool.parts_of(&planes[0], self.0);
        pool.give(planes);
        frames
    }

    fn inverse(&self, _: Isa, frames: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        pool.stack(frames, self.0)
    }
}
