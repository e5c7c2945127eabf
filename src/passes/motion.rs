//! The passes that find and follow motion. Frames are words in raster order, of up to 16 bits for a search.

use wgpu::CommandEncoder;

use super::Passes;
use super::context::copy_of;
use crate::gpu::{Banks, Block, Buffer, Space};
use crate::transform::motion::device::{Device, Frame};
use crate::transform::motion::flow::gpu::CONSTRAINT_ITEMS;
use crate::transform::motion::search::gpu::{MATCH_ITEMS, Matches};
use crate::transform::motion::search::{BlockSearch, Matcher, check_range};
use crate::transform::motion::{Blocks, compensate, flow};
use crate::volume::Dims;
use crate::{Error, Result};

/// The longest side of a block that can be compensated.
const LONGEST_SIDE: usize = 128;

/// A vector for each block of a frame.
#[derive(Debug)]
pub struct BlockMatches {
    blocks: Blocks,
    items: Buffer<i32>,
}

impl From<Matches> for BlockMatches {
    fn from(Matches { blocks, items }: Matches) -> Self {
        Self { blocks, items }
    }
}

impl BlockMatches {
    /// With vectors of your own, laid out as [`items`](Self::items) are. Both sizes are along z, y and x.
    pub fn new(shape: [usize; 3], block: [usize; 3], items: Buffer<i32>) -> Result<Self> {
        let blocks = Blocks { frame: shape, side: block };
        if words_in(shape).is_none()
            || block.contains(&0)
            || items.len() / MATCH_ITEMS != blocks.count()
            || !items.len().is_multiple_of(MATCH_ITEMS)
        {
            return Err(Error::InvalidShape(format!(
                "{} items are not four for each block of {block:?} in {shape:?}",
                items.len()
            )));
        }
        Ok(Self { blocks, items })
    }

    /// Four for each block in raster order: dx, dy and dz in quarters of a sample, and the sum of the
    /// differences that are left.
    pub fn items(&self) -> &Buffer<i32> {
        &self.items
    }

    /// The size of a block along z, y and x.
    pub fn block(&self) -> [usize; 3] {
        self.blocks.side
    }

    /// The number of blocks along z, y and x.
    pub fn counts(&self) -> [usize; 3] {
        self.blocks.counts()
    }
}

fn words_in(shape: Dims) -> Option<usize> {
    shape.iter().try_fold(1usize, |words, &side| words.checked_mul(side)).filter(|&words| words > 0)
}

fn frame(dims: Dims, words: &Buffer<i32>) -> Result<Frame> {
    if words_in(dims) != Some(words.len()) {
        return Err(Error::InvalidShape(format!(
            "{} words are not a frame of {dims:?}",
            words.len()
        )));
    }
    Ok(Frame { words: words.alias(), dims })
}

impl Passes {
    /// For each block of `own`, the vector to where it lies in `other`.
    pub fn match_blocks(
        &self,
        encoder: &mut CommandEncoder,
        search: &BlockSearch,
        own: &Buffer<i32>,
        other: &Buffer<i32>,
    ) -> Result<BlockMatches> {
        let frames = self.searched(search, [own, other])?;
        self.record(encoder, |recorder| search.run(&mut Device(recorder), frames.each_ref()).into())
    }

    /// The best whole vectors for the blocks of `search`, and for blocks of twice their sides, which reuse
    /// their sums. Only the block and the range of `search` count.
    pub fn match_blocks_of_two_sizes(
        &self,
        encoder: &mut CommandEncoder,
        search: &BlockSearch,
        own: &Buffer<i32>,
        other: &Buffer<i32>,
    ) -> Result<[BlockMatches; 2]> {
        let frames = self.searched(search, [own, other])?;
        self.record(encoder, |recorder| {
            Device(recorder)
                .exhaust(frames.each_ref(), search.blocks, search.range, false)
                .map(Into::into)
        })
    }

    fn searched(
        &self,
        search: &BlockSearch,
        [own, other]: [&Buffer<i32>; 2],
    ) -> Result<[Frame; 2]> {
        let frames = [frame(search.blocks.frame, own)?, frame(search.blocks.frame, other)?];
        self.check_len(Matches::most_items(&search.blocks)).map(|()| frames)
    }

    /// For each word of `own`, dx, dy and dz to where it lies in `other`, in 4096ths of a sample.
    ///
    /// `contrast` is about the mean difference of neighbouring words; a larger one gives a smoother field.
    /// `range` is about the longest motion, from 1 to 64 samples. A frame can have a quarter of
    /// [`Passes::max_len`] words.
    pub fn optical_flow(
        &self,
        encoder: &mut CommandEncoder,
        shape: [usize; 3],
        own: &Buffer<i32>,
        other: &Buffer<i32>,
        contrast: u32,
        range: usize,
    ) -> Result<Buffer<i32>> {
        let frames = [frame(shape, own)?, frame(shape, other)?];
        check_range(range)?;
        super::checks::at_most(
            own.len(),
            self.max_len() / CONSTRAINT_ITEMS,
            "a frame for optical flow on this device",
        )?;
        self.record(encoder, |recorder| {
            flow::flow(&mut Device(recorder), frames.each_ref(), shape, contrast.max(1), range)
        })
    }

    /// Predicts the frame whose blocks were matched from `other`, with overlapped blocks. Their sides must be
    /// powers of two.
    pub fn compensate(
        &self,
        encoder: &mut CommandEncoder,
        matches: &BlockMatches,
        other: &Buffer<i32>,
    ) -> Result<Buffer<i32>> {
        let (BlockMatches { blocks, items }, len) = (matches, other.len());
        let source = Block::dense(0, frame(blocks.frame, other)?.dims, 32);
        if !blocks.side.iter().all(|&side| side.is_power_of_two() && side <= LONGEST_SIDE) {
            return Err(Error::InvalidSetting(format!(
                "the sides of overlapped blocks are powers of two up to {LONGEST_SIDE}, not {:?}",
                blocks.side
            )));
        }
        let mut space = Space::beside(self.max_len());
        let predicted = space.take(blocks.frame, 32, false);
        self.record(encoder, |recorder| {
            let copy = copy_of(recorder, other, len);
            let banks = Banks::beside(recorder, &copy, &space);
            compensate::gpu::add_matched(
                recorder,
                &banks,
                [predicted, source],
                blocks,
                items.raw(),
            );
            banks.second().alias()
        })
    }

    /// For each position, the word of `other` that `field` leads to. The field is as
    /// [`Passes::optical_flow`] gives it.
    pub fn warp(
        &self,
        encoder: &mut CommandEncoder,
        shape: [usize; 3],
        other: &Buffer<i32>,
        field: &Buffer<i32>,
    ) -> Result<Buffer<i32>> {
        let other = frame(shape, other)?;
        if field.len() != 3 * other.words.len() {
            return Err(Error::InvalidShape(format!(
                "{} items are not three for each word of {shape:?}",
                field.len()
            )));
        }
        self.record(encoder, |recorder| Device(recorder).warped(&other, field).words)
    }
}
