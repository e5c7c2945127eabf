//! Histograms of symbols or of their tokens.

use bytemuck::{Pod, Zeroable};

use crate::gpu::{Access, Buffer, Jobs, Kernel, Recorder, Work, bare_shader};
use crate::primitive::huffman::Alphabet;

const HISTOGRAM: Kernel = Kernel {
    entry_point: "histogram",
    source: bare_shader!("shared/counters", "primitive/alphabet", "primitive/histogram"),
    buffers: &[Access::Read, Access::Write],
};
const THREADS: usize = 256;
const SYMBOLS_PER_GROUP: usize = 1 << 14;

/// Symbols in a buffer: `Symbols` of wgsl/primitive/alphabet.wgsl, and their number.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Symbols {
    first: u32,
    direct_bits: u32,
    are_bytes: u32,
    count: u32,
}

impl Symbols {
    /// Those in `items` items from `first` on.
    pub fn new(alphabet: Alphabet, first: u32, items: usize) -> Self {
        let Alphabet { direct_bits, symbol_bits } = alphabet;
        let count = items as u32 * (32 / symbol_bits);
        Self { first, direct_bits, are_bytes: (symbol_bits == 8).into(), count }
    }

    pub fn count(&self) -> usize {
        self.count as usize
    }
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Counted {
    pub symbols: Symbols,
    pub first_bin: u32,
    pub bins: u32,
}

/// Adds the tokens of each segment to its bins of `totals`.
pub fn histogram(
    recorder: &mut Recorder<'_>,
    items: &Buffer<u32>,
    segments: &[Counted],
    totals: &Buffer<u32>,
) {
    let mut jobs = Jobs::default();
    for &segment in segments {
        let count = segment.symbols.count();
        let invocations =
            count / SYMBOLS_PER_GROUP * THREADS + THREADS.min(count % SYMBOLS_PER_GROUP);
        jobs.push(Work::new(count.div_ceil(SYMBOLS_PER_GROUP), invocations), segment);
    }
    recorder.dispatch(&HISTOGRAM, &jobs, &[items.raw(), totals.raw()]);
}
