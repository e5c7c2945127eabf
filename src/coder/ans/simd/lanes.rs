//! The rANS step, of which each instruction set has a version.

use fearless_simd::Simd;

use super::entries::{DecodeEntries, EncodeEntries};
use crate::coder::ans::model::LANES;
use crate::simd::run::Run;
use crate::volume::Word;

/// The most words that one step reads or writes, and room for a whole vector beyond them.
pub const STEP_WORDS: usize = 3 * LANES + 16;

/// The lanes of one step.
pub type Pair<S, W> = [Run<S, W>; 2];

/// The rANS states of a stream. Lanes from `count` on must be given the idle class or symbol.
pub trait Lanes<S: Simd>: Copy {
    fn states(&self) -> [u32; LANES];

    fn set_states(&mut self, states: [u32; LANES]);

    /// Returns the zigzag values, and how many words it took from the start of `words`.
    fn decode<W: Word>(
        &mut self,
        classes: Pair<S, i32>,
        count: usize,
        table: &DecodeEntries,
        words: &[u16; STEP_WORDS],
    ) -> (Pair<S, W>, usize);

    /// Returns how many words it put at the end of `words`.
    fn encode<W: Word>(
        &mut self,
        step: &Step<W>,
        table: &EncodeEntries,
        words: &mut [u16; STEP_WORDS],
    ) -> usize;
}

/// What the second pass needs of one step.
#[derive(Clone, Copy)]
pub struct Step<W> {
    /// `class * TOKENS + token`.
    pub symbols: [i16; LANES],
    pub zigzags: [W; LANES],
    pub count: u16,
    pub strip: u16,
}
