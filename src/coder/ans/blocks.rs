//! Which blocks of a band hold anything but zeros.

use std::ops::Range;

use super::model::LANES;
use crate::Result;
use crate::primitive::{BitReader, BitWriter};
use crate::volume::Dims;

/// A block is one slice deep, this many rows high and [`LANES`] wide.
pub const BLOCK_ROWS: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Blocks {
    counts: Dims,
    /// In raster order.
    pub coded: Vec<bool>,
}

impl Blocks {
    /// No block coded.
    pub fn empty([depth, height, width]: Dims) -> Self {
        let counts = [depth, height.div_ceil(BLOCK_ROWS), width.div_ceil(LANES)];
        Self { counts, coded: vec![false; counts.iter().product()] }
    }

    fn row_range(&self, z: usize, y: usize) -> Range<usize> {
        let start = (z * self.counts[1] + y / BLOCK_ROWS) * self.counts[2];
        start..start + self.counts[2]
    }

    /// The blocks that a row of words passes through.
    #[inline(always)]
    pub fn row(&self, z: usize, y: usize) -> &[bool] {
        &self.coded[self.row_range(z, y)]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, z: usize, y: usize) -> &mut [bool] {
        let range = self.row_range(z, y);
        &mut self.coded[range]
    }

    pub fn slice_is_zero(&self, z: usize) -> bool {
        let count = self.counts[1] * self.counts[2];
        !self.coded[z * count..][..count].contains(&true)
    }

    /// How many columns of blocks there are.
    pub fn strips(&self) -> usize {
        self.counts[2]
    }

    /// The flags of each row of blocks in some slices.
    pub fn tier_flags(&self, slices: Range<usize>) -> impl Iterator<Item = &[bool]> {
        let [_, tiers, strips] = self.counts;
        self.coded[slices.start * tiers * strips..slices.end * tiers * strips].chunks(strips.max(1))
    }

    /// The same, each with its height if the band's is `height`.
    pub fn tiers(
        &self,
        slices: Range<usize>,
        height: usize,
    ) -> impl Iterator<Item = (&[bool], usize)> {
        let heights = (0..height).step_by(BLOCK_ROWS).map(move |top| BLOCK_ROWS.min(height - top));
        self.tier_flags(slices).zip(heights.cycle())
    }

    /// For each strip, how many rows its coded blocks have in some slices.
    pub fn coded_rows(&self, slices: Range<usize>, height: usize) -> Vec<u32> {
        let ([_, tiers, strips], mut rows) = (self.counts, vec![0; self.strips()]);
        // Whole slices are added up first, as their flags make longer loops than those of a tier.
        let (each, mut counts) = (tiers * strips, vec![0u32; tiers * strips]);
        for flags in self.coded[slices.start * each..slices.end * each].chunks(each.max(1)) {
            counts.iter_mut().zip(flags).for_each(|(count, &flag)| *count += u32::from(flag));
        }
        for (counts, top) in counts.chunks(strips.max(1)).zip((0..).step_by(BLOCK_ROWS)) {
            let own = BLOCK_ROWS.min(height - top) as u32;
            rows.iter_mut().zip(counts).for_each(|(rows, count)| *rows += own * count);
        }
        rows
    }

    pub fn coded_count(&self) -> usize {
        self.coded.iter().filter(|&&coded| coded).count()
    }

    /// The first flag, then the length of each run of equal flags, with 0 for the last run.
    pub fn write(&self, bits: &mut BitWriter) {
        let Some(&first) = self.coded.first() else { return };
        bits.flag(first);
        let mut runs = self.coded.chunk_by(bool::eq);
        runs.next_back();
        runs.for_each(|run| bits.golomb(run.len() as u32));
        bits.golomb(0);
    }

    pub fn read(bits: &mut BitReader<'_>, dims: Dims) -> Result<Self> {
        let mut blocks = Self::empty(dims);
        let mut rest = blocks.coded.as_mut_slice();
        let mut coded = !rest.is_empty() && bits.flag()?;
        while !rest.is_empty() {
            let length = match bits.count(rest.len() - 1, "a run of blocks")? {
                0 => rest.len(),
                length => length,
            };
            let (run, later) = rest.split_at_mut(length);
            run.fill(coded);
            (rest, coded) = (later, !coded);
        }
        Ok(blocks)
    }
}
