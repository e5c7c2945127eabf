//! How many bricks fit the buffers of one batch, and the memory that it may use.

use std::ops::Range;

use crate::gpu::{BANKS, Gpu, Space};
use crate::volume::Brick;
use crate::{Error, Result};

/// Histograms, tables and jobs bound a batch of many tiny planes.
const MOST_PLANES: usize = 2048;
const PLANE_BYTES: u64 = 128 << 10;
/// Coders without banks count bits in 32 of them, and keep several items for each word.
const MOST_PLAIN_WORDS: usize = 1 << 25;
const PLAIN_WORD_BYTES: u64 = 32;

/// What some bricks take.
#[derive(Clone, Copy, Default)]
pub struct Needs {
    pub bank_items: usize,
    pub largest_block: usize,
    pub planes: usize,
    /// The words that the coder sees, with the padding that thin planes cost it.
    pub coded_words: usize,
    /// Of the samples on their way out.
    pub sample_bytes: usize,
    /// Of the numbers that samples are converted to.
    pub layer_bytes: usize,
    /// Of the streams, or a bound on them.
    pub stream_bytes: usize,
}

impl Needs {
    /// `space` has laid out the planes of one brick, and nothing else.
    pub fn new(brick: &Brick, space: &Space, planes: usize, coded_words: usize) -> Self {
        let [_, height, width] = brick.dims();
        let padding = if height.min(width) < 4 { 3 } else { 1 };
        Self {
            bank_items: space.items(),
            largest_block: space.largest,
            planes,
            coded_words: padding * coded_words,
            ..Self::default()
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            bank_items: self.bank_items + other.bank_items,
            largest_block: self.largest_block.max(other.largest_block),
            planes: self.planes + other.planes,
            coded_words: self.coded_words + other.coded_words,
            sample_bytes: self.sample_bytes + other.sample_bytes,
            layer_bytes: self.layer_bytes + other.layer_bytes,
            stream_bytes: self.stream_bytes + other.stream_bytes,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Budget {
    /// Of one binding.
    items: usize,
    memory: u64,
    takes_banks: bool,
}

impl Budget {
    pub fn new(gpu: &Gpu, memory: u64, takes_banks: bool) -> Self {
        Self { items: gpu.binding_items(), memory, takes_banks }
    }

    /// With the item that flags an overflow, where blocks can have pairs.
    pub fn space(&self) -> Space {
        let mut space = Space::new(self.items);
        space.take([usize::from(self.takes_banks); 3], 32, false);
        space
    }

    /// Cuts bricks into the fewest runs that fit, of about equal length. One brick may pass the memory.
    pub fn batches(&self, bricks: &[(Brick, Needs)]) -> Result<Vec<Range<usize>>> {
        if let Some((brick, _)) = bricks.iter().find(|(_, needs)| !self.fits_buffers(needs)) {
            return Err(Error::Gpu(format!(
                "brick {} is too large for this device's buffers",
                brick.number
            )));
        }
        let fewest = self.fill(bricks, bricks.len());
        let even = self.fill(bricks, bricks.len().div_ceil(fewest.len().max(1)));
        Ok(if even.len() == fewest.len() { even } else { fewest })
    }

    fn fill(&self, bricks: &[(Brick, Needs)], longest: usize) -> Vec<Range<usize>> {
        let fits = |needs: &Needs| self.fits_buffers(needs) && self.bytes(needs) <= self.memory;
        let (mut batches, mut sum): (Vec<Range<usize>>, _) = (Vec::new(), Needs::default());
        for (index, &(_, needs)) in bricks.iter().enumerate() {
            sum = sum.plus(needs);
            match batches.last_mut() {
                Some(last) if last.len() < longest && sum.planes <= MOST_PLANES && fits(&sum) => {
                    last.end += 1
                }
                _ => {
                    batches.push(index..index + 1);
                    sum = needs;
                }
            }
        }
        batches
    }

    fn fits_buffers(&self, needs: &Needs) -> bool {
        // A plane that does not fit the end of a bank leaves that unused.
        let unused = (BANKS - 1) * needs.largest_block + 1;
        let most_words =
            if self.takes_banks { 2 * self.items } else { self.items.min(MOST_PLAIN_WORDS) };
        needs.bank_items + unused <= BANKS * self.items
            && needs.coded_words <= most_words
            && needs.sample_bytes.max(needs.layer_bytes).max(needs.stream_bytes).div_ceil(4)
                <= self.items
    }

    /// Samples and streams lie in staging buffers too. A pool adds an eighth twice over.
    fn bytes(&self, needs: &Needs) -> u64 {
        let word_bytes = if self.takes_banks { 1 } else { PLAIN_WORD_BYTES };
        let buffers = (4 * needs.bank_items + needs.layer_bytes) as u64
            + 2 * (needs.sample_bytes + needs.stream_bytes) as u64;
        (buffers + word_bytes * needs.coded_words as u64 + PLANE_BYTES * needs.planes as u64) * 81
            / 64
    }
}
