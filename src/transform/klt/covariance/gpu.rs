//! The sums on the GPU, with a workgroup for each.

use bytemuck::{Pod, Zeroable};

use super::Sampling;
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Jobs, Kernel, Recorder, Work, bare_shader};

const SUM: Kernel = Kernel {
    entry_point: "sum_products",
    source: bare_shader!("transform/klt/covariance"),
    buffers: &[Read, Write],
};
// As in wgsl/transform/klt/covariance.wgsl.
const THREADS: usize = 64;
const LOW_BITS: u32 = 14;
/// Of each sum: its high and its low part.
pub const ITEMS: usize = 2;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    channels: u32,
    words: u32,
    stride: u32,
    lag: u32,
    places: u32,
    first: u32,
    shift: u32,
}

/// Writes them to `out`, from item `first` on.
pub fn record(
    recorder: &mut Recorder<'_>,
    planes: &wgpu::Buffer,
    sampling: &Sampling,
    out: &wgpu::Buffer,
    first: usize,
) {
    let (&Sampling { channels, words, stride, lag, shift }, mut jobs) = (sampling, Jobs::default());
    let [channels, words, stride, lag, places, first] =
        [channels, words, stride, lag, sampling.places(), first].map(|own| own as u32);
    let work = Work::new(sampling.sums(), sampling.sums() * THREADS)
        .chained(sampling.places().div_ceil(THREADS));
    jobs.push(work, Job { channels, words, stride, lag, places, first, shift });
    recorder.dispatch(&SUM, &jobs, &[planes, out]);
}

pub fn sums(items: &[u32]) -> Vec<i64> {
    items
        .chunks(ITEMS)
        .map(|own| (i64::from(own[0] as i32) << LOW_BITS) + i64::from(own[1]))
        .collect()
}
