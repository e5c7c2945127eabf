//! What a search looks for.

use crate::transform::motion::Blocks;
use crate::volume::Dims;
use crate::{Error, Result};

/// In words. Eight such blocks keep their sum within 31 bits, and a thread's loop short.
const LARGEST_BLOCK: usize = 4096;
pub const USUAL_RANGE: usize = 16;
const LONGEST_RANGE: usize = 64;

/// How blocks are matched. In every method, no block waits for another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BlockMethod {
    /// Tries every whole vector in the range.
    Full,
    /// Walks downhill in ever smaller diamonds, and lets good vectors spread to other blocks.
    Diamond,
    /// Searches halved frames first.
    Pyramid,
    /// As `Full`, on local binary patterns, which a change of brightness leaves alone.
    Binary,
}

/// A search for the blocks of one frame in another.
#[derive(Clone, Copy, Debug)]
pub struct BlockSearch {
    pub(crate) method: BlockMethod,
    pub(crate) blocks: Blocks,
    pub(crate) range: Dims,
    pub(crate) refinements: u32,
    pub(crate) smoothness: u32,
}

pub fn check_range(range: usize) -> Result<()> {
    if !(1..=LONGEST_RANGE).contains(&range) {
        return Err(Error::InvalidSetting(format!(
            "a range of {range} is not from 1 to {LONGEST_RANGE} samples"
        )));
    }
    Ok(())
}

impl BlockSearch {
    /// For frames of this size along z, y and x. It finds quarters of a sample within 16 samples, for blocks
    /// of side 16, or 8 if there are several slices.
    pub fn new(shape: [usize; 3], method: BlockMethod) -> Result<Self> {
        if shape.contains(&0) {
            return Err(Error::InvalidShape(format!("{shape:?} has no samples")));
        }
        let blocks = Blocks { frame: shape, side: [1; 3] };
        let own = Self { method, blocks, range: [0; 3], refinements: 2, smoothness: 0 };
        own.with_block(if shape[0] > 1 { 8 } else { 16 })?.with_range(USUAL_RANGE)
    }

    /// The side of a block, from 4 to 64. Along z it is less where the frame is, or where a block would have
    /// over 4096 words.
    pub fn with_block(mut self, side: usize) -> Result<Self> {
        if !(4..=64).contains(&side) {
            return Err(Error::InvalidSetting(format!(
                "a block of {side} is not from 4 to 64 samples"
            )));
        }
        let depth = self.blocks.frame[0].min(side).next_power_of_two();
        self.blocks.side = [depth.min(side).min(LARGEST_BLOCK / side / side), side, side];
        Ok(self)
    }

    /// The longest part of a vector, from 1 to 64 samples.
    pub fn with_range(self, range: usize) -> Result<Self> {
        check_range(range)
            .map(|()| Self { range: self.blocks.frame.map(|side| range.min(side - 1)), ..self })
    }

    /// Finds whole samples with 0, halves with 1 and quarters with 2.
    #[cfg(feature = "gpu")]
    pub fn with_refinements(self, count: u32) -> Result<Self> {
        if count > 2 {
            return Err(Error::InvalidSetting(format!("{count} refinements are more than 2")));
        }
        Ok(Self { refinements: count, ..self })
    }

    /// The sum of differences that a vector must save for each bit by which it departs from its neighbours'.
    #[cfg(feature = "gpu")]
    #[must_use]
    pub fn with_smoothness(self, price: u16) -> Self {
        Self { smoothness: price.into(), ..self }
    }
}
