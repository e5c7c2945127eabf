//! Reads many ranges of a source in few requests, several at a time.

use std::ops::Range;

use crate::Result;
use crate::base::sort::sort_by_key;
use crate::base::threads;
use crate::format::container::{Source, read_range};

/// Bridges the framing between one brick and the next, and no brick's worth of samples.
const LARGEST_GAP: u64 = 256;
/// Keeps several connections busy, and a retry cheap.
const LARGEST_REQUEST: u64 = 4 << 20;

/// The bytes of some ranges.
pub struct Ranges {
    /// Each request's offset and bytes, in order.
    requests: Vec<(u64, Vec<u8>)>,
}

impl Ranges {
    pub fn read(source: &dyn Source, ranges: impl Iterator<Item = Range<u64>>) -> Result<Self> {
        let merged = merge(ranges.collect());
        let read = |share: &[Range<u64>]| -> Result<Vec<_>> {
            share.iter().map(|own| Ok((own.start, read_range(source, own.clone())?))).collect()
        };
        let shares = merged.chunks(merged.len().div_ceil(source.concurrency().max(1)).max(1));
        let shares = threads::map(&Vec::from_iter(shares), |share| read(share));
        let shares = shares.into_iter().collect::<Result<Vec<_>>>()?;
        Ok(Self { requests: shares.into_iter().flatten().collect() })
    }

    /// `range` must be one of those that were read.
    pub fn get(&self, range: Range<u64>) -> &[u8] {
        let ends_earlier =
            |(start, bytes): &(u64, Vec<u8>)| start + (bytes.len() as u64) < range.end;
        let (start, bytes) = &self.requests[self.requests.partition_point(ends_earlier)];
        &bytes[(range.start - start) as usize..(range.end - start) as usize]
    }
}

/// Ranges that do not overlap, in order, each of which holds some of `ranges` whole.
fn merge(mut ranges: Vec<Range<u64>>) -> Vec<Range<u64>> {
    sort_by_key(&mut ranges, |range| range.start);
    let mut merged: Vec<Range<u64>> = Vec::new();
    for range in ranges {
        let joins = |last: &Range<u64>| {
            let is_near = range.start <= last.end.saturating_add(LARGEST_GAP);
            range.start < last.end || (is_near && range.end - last.start <= LARGEST_REQUEST)
        };
        match merged.last_mut() {
            Some(last) if joins(last) => last.end = last.end.max(range.end),
            _ => merged.push(range),
        }
    }
    merged
}
