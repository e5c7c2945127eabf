//! Memory that the vector code reuses from plane to plane.

use super::Step;
use super::entries::DecodeTable;

#[derive(Default)]
pub struct Scratch<W> {
    pub magnitudes: Vec<W>,
    pub words: Vec<u16>,
    pub steps: Vec<Step<W>>,
    pub table: DecodeTable,
}
