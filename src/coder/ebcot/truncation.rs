//! Ends a block's codeword after the pass where more bytes stop paying.

use super::block::passes;
use super::mq::Registers;

/// Gains are counted on this many bits below the pass's plane.
const GAIN_BITS: u32 = 5;

/// A block coded to its last pass.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Embedded {
    pub planes: u32,
    /// As in [`Encoder::bytes`](super::mq::Encoder::bytes).
    pub bytes: Vec<u8>,
    /// One for each pass.
    pub marks: Vec<Mark>,
}

/// The encoder at the end of a pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark {
    pub registers: Registers,
    pub length: usize,
    /// The sum of the pass's [`gain`]s.
    pub gain: i32,
}

/// The first passes of a block. It is empty if there are none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Codeword<Bytes = Vec<u8>> {
    pub planes: u32,
    pub passes: usize,
    pub bytes: Bytes,
}

/// How much the squared error of a magnitude falls when a decoder learns its bit in `plane`, in
/// units of `2^(plane - GAIN_BITS)`.
#[inline(always)]
pub fn gain(magnitude: u32, plane: u32) -> i32 {
    const ONE: i32 = 1 << GAIN_BITS;
    let scaled = if plane >= GAIN_BITS {
        magnitude >> (plane - GAIN_BITS)
    } else {
        magnitude << (GAIN_BITS - plane)
    };
    let is_first = magnitude >> plane == 1;
    let before = scaled as i32 & (2 * ONE - 1);
    let before = if is_first { before } else { before - ONE };
    let after = if plane == 0 { 0 } else { (scaled as i32 & (ONE - 1)) - ONE / 2 };
    before * before - after * after
}

impl Embedded {
    /// Keeps the passes that minimise squared error plus `slope` for each byte, or all of them.
    pub fn truncate(&self, slope: Option<f64>) -> Codeword {
        let passes = slope.map_or(self.marks.len(), |slope| self.best_passes(slope));
        let Some(mark) = self.marks[..passes].last() else { return Codeword::default() };
        let bytes = self.bytes[..mark.length]
            .iter()
            .copied()
            .chain(mark.registers.flush())
            .skip(1)
            .collect();
        Codeword { planes: self.planes, passes, bytes }
    }

    fn best_passes(&self, slope: f64) -> usize {
        /// About what ending the codeword and listing the block cost.
        const OVERHEAD_BYTES: usize = 4;
        let (mut gained, mut best) = (0.0, (0.0, 0));
        for (count, (mark, (plane, _))) in (1..).zip(self.marks.iter().zip(passes(self.planes))) {
            gained += f64::from(mark.gain) * (1u64 << (2 * plane)) as f64
                / f64::from(1 << (2 * GAIN_BITS));
            let pending = f64::from(8u32.saturating_sub(mark.registers.countdown)) / 8.0;
            let profit = gained - slope * ((mark.length + OVERHEAD_BYTES) as f64 + pending);
            if profit > best.0 {
                best = (profit, count);
            }
        }
        best.1
    }
}
