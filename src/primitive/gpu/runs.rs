//! Stream compaction, and the two kinds of run-length coding that are built on it.

use super::{STRIP, Space, groups, scan};
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Buffer, Jobs, Kernel, Recorder, bare_shader};
use crate::primitive::runs::Keep;

const MEASURE: Kernel = Kernel {
    entry_point: "compact_measure",
    source: bare_shader!("shared/strips", "primitive/compact"),
    buffers: &[Read, Write, Write, Write, Write],
};
const WRITE: Kernel = Kernel { entry_point: "compact_write", ..MEASURE };
const ENCODE: Kernel = Kernel {
    entry_point: "runs_encode",
    source: bare_shader!("shared/strips", "primitive/runs_encode"),
    buffers: &[Read, Read, Write],
};
const DECODE_ZEROS: Kernel = Kernel {
    entry_point: "zero_runs_decode",
    source: bare_shader!("shared/strips", "primitive/runs_decode"),
    buffers: &[Read, Read, Read, Write, Write],
};
const DECODE_REPEATS: Kernel = Kernel { entry_point: "repeats_decode", ..DECODE_ZEROS };

/// Some items, and the room for the cells that are kept of them.
#[derive(Clone, Copy)]
pub struct Segment {
    pub first: u32,
    pub length: u32,
    pub cell: u32,
    pub keep: Keep,
    /// The kept cells, or when encoding any bound on them.
    pub kept: u32,
    pub first_value: u32,
    pub first_run: u32,
}

impl Segment {
    fn cells(&self) -> u32 {
        self.length.div_ceil(self.cell)
    }
}

/// The outputs of all segments.
pub struct Kept {
    pub values: Buffer<u32>,
    /// The position of each kept cell after [`compact`], and its run after [`encode`].
    pub places: Buffer<u32>,
    /// How many cells each segment kept.
    pub counts: Buffer<u32>,
}

/// The segments' rooms must be in ascending order.
pub fn compact(recorder: &mut Recorder<'_>, items: &Buffer<u32>, segments: &[Segment]) -> Kept {
    let (mut jobs, mut strips) = (Jobs::default(), Space::default());
    for (number, segment) in (0..).zip(segments) {
        let Segment { first, length, cell, keep, first_value, first_run, .. } = *segment;
        let cells = segment.cells();
        let offsets = strips.take((cells as usize).div_ceil(STRIP));
        let job =
            [first, length, cells, cell, keep as u32, offsets, first_value, first_run, number];
        jobs.push(groups(cells as usize, STRIP), job);
    }
    let room = |end: fn(&Segment) -> u32| recorder.zeros(segments.last().map_or(0, end) as usize);
    let values = room(|last| last.first_value + last.kept * last.cell);
    let places = room(|last| last.first_run + last.kept);
    let [offsets, counts] = [strips.used, segments.len()].map(|len| recorder.zeros(len));
    let buffers = [items, &offsets, &values, &places, &counts].map(Buffer::raw);
    recorder.dispatch(&MEASURE, &jobs, &buffers);
    scan(recorder, &offsets);
    recorder.dispatch(&WRITE, &jobs, &buffers);
    Kept { values, places, counts }
}

/// A run is the repeats of a value with [`Keep::Changes`], or else the cells dropped before it.
pub fn encode(recorder: &mut Recorder<'_>, items: &Buffer<u32>, segments: &[Segment]) -> Kept {
    let kept = compact(recorder, items, segments);
    let (mut jobs, runs) = (Jobs::default(), recorder.zeros(kept.places.len()));
    for (number, segment) in (0..).zip(segments) {
        let counts_repeats = (segment.keep == Keep::Changes).into();
        let job = [segment.first_run, segment.kept, number, segment.cells(), counts_repeats];
        jobs.push(groups(segment.kept as usize, 1), job);
    }
    recorder.dispatch(&ENCODE, &jobs, &[kept.places.raw(), kept.counts.raw(), runs.raw()]);
    Kept { places: runs, ..kept }
}

/// Undoes [`encode`] into `items`, which must be zero. Each segment comes with its item of
/// `faults`, which is set if its runs do not fit.
pub fn decode(
    recorder: &mut Recorder<'_>,
    [values, runs]: [&Buffer<u32>; 2],
    segments: &[(Segment, u32)],
    items: &Buffer<u32>,
    faults: &Buffer<u32>,
) {
    let (mut zeros, mut repeats) = (Jobs::default(), Jobs::default());
    for &(segment, fault) in segments {
        let Segment { first, length, cell, keep, kept, first_value, first_run } = segment;
        let (jobs, threads) =
            if keep == Keep::Changes { (&mut repeats, length) } else { (&mut zeros, kept) };
        let job = [threads, first_run, kept, first_value, cell, first, length, fault];
        jobs.push(groups(threads as usize, 1), job);
    }
    let sums = recorder.zeros(runs.len());
    recorder.copy(runs, &sums, 0);
    scan(recorder, &sums);
    let buffers = [runs, &sums, values, items, faults].map(Buffer::raw);
    recorder.dispatch(&DECODE_ZEROS, &zeros, &buffers);
    recorder.dispatch(&DECODE_REPEATS, &repeats, &buffers);
}
