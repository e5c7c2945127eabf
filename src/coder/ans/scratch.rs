//! Memory that the coder reuses from plane to plane.

use super::simd;
use crate::volume::GridPool;

#[derive(Default)]
pub struct Scratch<W> {
    pub(super) simd: simd::Scratch<W>,
    /// For transposed bands.
    pub(super) pool: GridPool<W>,
}
