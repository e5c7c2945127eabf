//! The samples of runs, read from their files when they are asked for.

use std::ops::Range;
use std::sync::Arc;

use super::body::SHARE_BYTES;
use super::packing::{ByteOrder, Packing, swap_bytes};
use super::plain::{self, PIECE_BYTES};
use super::run::Run;
use crate::base::sort::sort_by_key;
use crate::base::threads::try_map;
use crate::stream::Source;
use crate::{Result, SampleType};

pub struct Located {
    pub file: Arc<dyn Source>,
    pub offset: u64,
    /// It has been checked against the array and the file.
    pub run: Run,
}

/// An array in raster order, little-endian.
pub struct LocatedSamples {
    /// By the start of their spans.
    runs: Vec<(Range<usize>, Located)>,
    longest_span: usize,
    kind: SampleType,
    total: usize,
    /// The value of the samples that no run has, if there are any.
    blank: Option<f64>,
    threads: usize,
}

impl LocatedSamples {
    pub fn new(
        runs: Vec<Located>,
        kind: SampleType,
        total: usize,
        blank: Option<f64>,
        threads: usize,
    ) -> Self {
        let mut runs = Vec::from_iter(runs.into_iter().map(|own| (own.run.span(), own)));
        sort_by_key(&mut runs, |own| own.0.start);
        let longest_span = runs.iter().map(|own| own.0.len()).max().unwrap_or(0);
        Self { runs, longest_span, kind, total, blank, threads }
    }

    fn read_share(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        let first = offset as usize / self.kind.size();
        let wanted = first..first + out.len() / self.kind.size();
        self.blank.into_iter().for_each(|blank| plain::fill(out, self.kind, blank));
        let earliest = self.runs.partition_point(|own| own.0.start + self.longest_span <= first);
        let near = self.runs[earliest..].iter().take_while(|own| own.0.start < wanted.end);
        near.filter(|own| own.0.end > first).try_for_each(|own| self.read_run(&own.1, &wanted, out))
    }

    /// `out` has the samples `wanted`.
    fn read_run(&self, own: &Located, wanted: &Range<usize>, out: &mut [u8]) -> Result<()> {
        let (kind, size) = (self.kind, self.kind.size());
        let (skipped, run) = own.run.part(wanted.clone(), kind);
        let (mut offset, mut stored) = (own.offset + skipped as u64, Vec::new());
        let is_plain = run.unit() == 1
            && Packing { swap: 1, ..run.packing } == Packing::plain(kind, ByteOrder::Little);
        for part in run.parts(PIECE_BYTES / size, kind) {
            let (span, length) = (part.span(), part.checked_bytes(kind, self.total)?);
            let shared = span.start.max(wanted.start)..span.end.min(wanted.end);
            let out = &mut out[(shared.start - wanted.start) * size..][..shared.len() * size];
            let part = Run { first: 0, ..part };
            if is_plain {
                own.file.read_at(offset, out)?;
                swap_bytes(out, part.packing.swap);
            } else {
                stored.resize(length, 0);
                own.file.read_at(offset, &mut stored)?;
                if shared == span {
                    part.read(&stored, kind, out);
                } else {
                    // Other runs may have samples between those of this one.
                    let mut whole = vec![0; span.len() * size];
                    let within =
                        (shared.start - span.start) * size..(shared.end - span.start) * size;
                    whole[within.clone()].copy_from_slice(out);
                    part.read(&stored, kind, &mut whole);
                    out.copy_from_slice(&whole[within]);
                }
            }
            offset += length as u64;
        }
        Ok(())
    }
}

impl Source for LocatedSamples {
    fn size(&self) -> u64 {
        (self.total * self.kind.size()) as u64
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        let shares = (offset..).step_by(SHARE_BYTES).zip(out.chunks_mut(SHARE_BYTES));
        try_map(self.threads, shares, |(offset, out)| self.read_share(offset, out)).map(drop)
    }
}
