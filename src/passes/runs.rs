//! Run-length coding.

use wgpu::CommandEncoder;

use super::checks::same_len;
use super::primitives::whole;
use super::status::Fault;
use super::{Passes, Status};
use crate::gpu::Buffer;
use crate::primitive::gpu::runs;
use crate::primitive::runs::Keep;
use crate::{Error, Result};

/// What the lengths of [`Runs`] count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RunKind {
    /// How often a value is repeated: 7 7 0 0 0 5 becomes values 7 0 5 and lengths 2 3 1.
    Repeats,
    /// The zeros before each value that is not zero: 7 7 0 0 0 5 becomes values 7 7 5 and lengths
    /// 0 0 3. Zeros at the end take no run.
    Zeros,
}

impl RunKind {
    fn keep(self) -> Keep {
        match self {
            Self::Repeats => Keep::Changes,
            Self::Zeros => Keep::NonZero,
        }
    }
}

/// The result of [`Passes::run_length_encode`]. [`Buffer::first`] cuts its buffers to the count.
#[derive(Debug)]
#[non_exhaustive]
pub struct Runs {
    /// A value for each run, and then zeros up to the input's length.
    pub values: Buffer<u32>,
    /// A length for each run, and then zeros likewise.
    pub lengths: Buffer<u32>,
    /// One item: how many runs there are.
    pub count: Buffer<u32>,
}

impl Passes {
    /// Finds the runs in `symbols`, however long.
    pub fn run_length_encode(
        &self,
        encoder: &mut CommandEncoder,
        kind: RunKind,
        symbols: &Buffer<u32>,
    ) -> Result<Runs> {
        let segment = whole(symbols.len(), kind.keep(), symbols.len());
        let kept = self.record(encoder, |recorder| runs::encode(recorder, symbols, &[segment]))?;
        Ok(Runs { values: kept.values, lengths: kept.places, count: kept.counts })
    }

    /// Expands runs, with one item of `values` and of `lengths` each, to `len` symbols.
    pub fn run_length_decode(
        &self,
        encoder: &mut CommandEncoder,
        kind: RunKind,
        values: &Buffer<u32>,
        lengths: &Buffer<u32>,
        len: usize,
        status: &Status,
    ) -> Result<Buffer<u32>> {
        same_len(values, lengths)?;
        self.check_len(len)?;
        let count = values.len();
        if count > len || (kind == RunKind::Repeats && count == 0 && len > 0) {
            return Err(Error::damaged(format!("{count} runs cannot make {len} symbols")));
        }
        let segments = [(whole(len, kind.keep(), count), Fault::Runs as u32)];
        self.record(encoder, |recorder| {
            let symbols = recorder.zeros(len);
            runs::decode(recorder, [values, lengths], &segments, &symbols, &status.flags);
            symbols
        })
    }
}
