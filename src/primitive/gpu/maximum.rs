//! Max reduction.

use std::ops::Range;

use super::{STRIP, groups};
use crate::gpu::{Access, Buffer, Jobs, Kernel, Recorder, bare_shader};

const MAXIMUM: Kernel = Kernel {
    entry_point: "maximum",
    source: bare_shader!("shared/strips", "primitive/maximum"),
    buffers: &[Access::Read, Access::Write],
};

/// Raises the item of `maxima` that each segment names to the largest in its range of `items`.
pub fn maximum(
    recorder: &mut Recorder<'_>,
    items: &Buffer<u32>,
    segments: impl IntoIterator<Item = (Range<usize>, usize)>,
    maxima: &Buffer<u32>,
) {
    let mut jobs = Jobs::default();
    for (range, result) in segments {
        let job = [range.start, range.len(), result].map(|field| field as u32);
        jobs.push(groups(range.len(), STRIP), job);
    }
    recorder.dispatch(&MAXIMUM, &jobs, &[items.raw(), maxima.raw()]);
}
