//! Memory that one thread reuses from plane to plane.

use super::table::Scratch;
use crate::volume::GridPool;

#[derive(Default)]
pub struct Buffers<W> {
    pub pool: GridPool<W>,
    pub coder: Scratch<W>,
}

/// For words of either width.
#[derive(Default)]
pub struct WordBuffers {
    pub narrow: Buffers<i16>,
    pub wide: Buffers<i32>,
}
