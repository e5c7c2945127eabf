//! Prefix sums.

use crate::gpu::{Access, Buffer, Jobs, Kernel, Recorder, Work, bare_shader};

const REDUCE: Kernel = Kernel {
    entry_point: "scan_reduce",
    source: bare_shader!("primitive/scan"),
    buffers: &[Access::Write, Access::Write],
};
const SCAN_TILES: Kernel = Kernel { entry_point: "scan_tiles", ..REDUCE };
const TILE: usize = 256;
const ITEMS_PER_THREAD: usize = 4;

/// Replaces each item by the wrapping sum of those before it. The difference of two results is the
/// sum between them, so one scan serves any number of segments.
pub fn scan(recorder: &mut Recorder<'_>, items: &Buffer<u32>) {
    let tile_sums = recorder.zeros(items.len().div_ceil(TILE));
    let mut jobs = Jobs::default();
    jobs.push(
        Work::new(tile_sums.len(), items.len().div_ceil(ITEMS_PER_THREAD)),
        items.len() as u32,
    );
    if tile_sums.len() > 1 {
        recorder.dispatch(&REDUCE, &jobs, &[items.raw(), tile_sums.raw()]);
        scan(recorder, &tile_sums);
    }
    recorder.dispatch(&SCAN_TILES, &jobs, &[items.raw(), tile_sums.raw()]);
}
