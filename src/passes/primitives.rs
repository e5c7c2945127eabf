//! Scan, reduction, histogram, compaction and bit packing.

use wgpu::CommandEncoder;

use super::Passes;
use super::checks::{MOST_CODED_ITEMS, at_most, same_len};
use super::context::copy_of;
use crate::Result;
use crate::gpu::Buffer;
use crate::primitive::gpu::{self, Counted, Symbols, runs};
use crate::primitive::huffman::Alphabet;
use crate::primitive::runs::Keep;

/// The result of [`Passes::compact`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Compacted {
    /// The items that are not zero, and then zeros up to the input's length.
    pub values: Buffer<u32>,
    /// Where each of them was.
    pub positions: Buffer<u32>,
    /// One item: how many there are.
    pub count: Buffer<u32>,
}

/// The result of [`Passes::pack_bits`].
#[derive(Debug)]
#[non_exhaustive]
pub struct PackedBits {
    /// Read as bytes, it holds the fields from the highest bit of each byte down, and then zeros.
    pub bits: Buffer<u32>,
    /// One item: how many bits the fields take.
    pub length: Buffer<u32>,
}

/// All of `len` items, one to a cell.
pub fn whole(len: usize, keep: Keep, kept: usize) -> runs::Segment {
    let (length, kept) = (len as u32, kept as u32);
    runs::Segment { first: 0, length, cell: 1, keep, kept, first_value: 0, first_run: 0 }
}

impl Passes {
    /// For each item, the sum of those before it, modulo 2^32.
    pub fn scan(&self, encoder: &mut CommandEncoder, items: &Buffer<u32>) -> Result<Buffer<u32>> {
        self.record(encoder, |recorder| {
            let sums = copy_of(recorder, items, items.len());
            gpu::scan(recorder, &sums);
            sums
        })
    }

    /// One item: the largest of `items`, or 0 if there are none.
    pub fn maximum(
        &self,
        encoder: &mut CommandEncoder,
        items: &Buffer<u32>,
    ) -> Result<Buffer<u32>> {
        self.record(encoder, |recorder| {
            let largest = recorder.zeros(1);
            gpu::maximum(recorder, items, [(0..items.len(), 0)], &largest);
            largest
        })
    }

    /// How often each symbol below `bins` occurs. Larger ones are not counted.
    pub fn histogram(
        &self,
        encoder: &mut CommandEncoder,
        symbols: &Buffer<u32>,
        bins: usize,
    ) -> Result<Buffer<u32>> {
        self.count(encoder, symbols, Alphabet { direct_bits: 32, symbol_bits: 32 }, bins)
    }

    pub(super) fn count(
        &self,
        encoder: &mut CommandEncoder,
        items: &Buffer<u32>,
        alphabet: Alphabet,
        bins: usize,
    ) -> Result<Buffer<u32>> {
        self.check_len(bins)?;
        self.record(encoder, |recorder| {
            let (symbols, totals) = (Symbols::new(alphabet, 0, items.len()), recorder.zeros(bins));
            let counted = Counted { symbols, first_bin: 0, bins: bins as u32 };
            gpu::histogram(recorder, items, &[counted], &totals);
            totals
        })
    }

    /// Moves the items that are not zero to the front, in their order.
    pub fn compact(&self, encoder: &mut CommandEncoder, items: &Buffer<u32>) -> Result<Compacted> {
        let segment = whole(items.len(), Keep::NonZero, items.len());
        let kept = self.record(encoder, |recorder| runs::compact(recorder, items, &[segment]))?;
        Ok(Compacted { values: kept.values, positions: kept.places, count: kept.counts })
    }

    /// Joins the low `lengths` bits of up to 2^26 `values`. A length above 32 counts as 32.
    pub fn pack_bits(
        &self,
        encoder: &mut CommandEncoder,
        values: &Buffer<u32>,
        lengths: &Buffer<u32>,
    ) -> Result<PackedBits> {
        same_len(values, lengths)?;
        at_most(values.len(), MOST_CODED_ITEMS, "a string of bits")?;
        let [bits, length] =
            self.record(encoder, |recorder| gpu::pack(recorder, values, lengths))?;
        Ok(PackedBits { bits, length })
    }
}
