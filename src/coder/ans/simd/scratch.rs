//! Memory that the vector code reuses from plane to plane.

use super::entries::DecodeTable;
use crate::coder::ans::model::LANES;

#[derive(Default)]
pub struct Scratch<W> {
    pub magnitudes: Vec<W>,
    pub words: Vec<u16>,
    pub steps: Vec<Step>,
    /// For each step, `class * TOKENS + token`.
    pub symbols: Vec<[i16; LANES]>,
    pub table: DecodeTable,
}

/// What the encoder's second pass needs of one step, beside its symbols.
#[derive(Clone, Copy)]
pub struct Step {
    /// In the words of its band.
    pub start: u32,
    pub strip: u32,
}
