//! Features on a GPU, with a thread for each sample.

use bytemuck::{Pod, Zeroable};

use super::stencil::{Block, Stencil, count};
use crate::analysis::flow::field::Ranges;
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Buffer, Jobs, Kernel, Recorder, Work, bare_shader};

const DERIVE: Kernel = Kernel {
    entry_point: "derive_feature",
    source: bare_shader!("shared/reals", "analysis/velocity", "analysis/derive"),
    buffers: &[Read, Read, Read, Write],
};

const THREADS: usize = 256;

/// Along x, y, z and t.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Box4 {
    first: [u32; 4],
    sides: [u32; 4],
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    held: Box4,
    /// The first slice and the depth of the block before.
    earlier: [u32; 2],
    wanted: Box4,
    size: [u32; 3],
    per_spacing: [f32; 3],
    feature: u32,
    pitch: u32,
}

impl Box4 {
    fn new(ranges: &Ranges) -> Self {
        let [t, z, y, x] = ranges;
        Self {
            first: [x, y, z, t].map(|own| own.start as u32),
            sides: [x, y, z, t].map(|own| own.len() as u32),
        }
    }
}

/// Records the feature of the box `wanted`, in rows of `pitch`. The blocks differ only along z, and the first may be the second.
pub fn record(
    recorder: &mut Recorder<'_>,
    stencil: &Stencil,
    [earlier, held]: [&Block<Buffer<u32>>; 2],
    wanted: &Ranges,
    (out, pitch): (&Buffer<u32>, usize),
) {
    let job = Job {
        held: Box4::new(&held.ranges),
        earlier: [earlier.ranges[1].start as u32, earlier.ranges[1].len() as u32],
        wanted: Box4::new(wanted),
        size: [2, 1, 0].map(|axis| stencil.size[axis] as u32),
        per_spacing: [2, 1, 0].map(|axis| (1.0 / stencil.spacing[axis]) as f32),
        feature: stencil.feature as u32,
        pitch: pitch as u32,
    };
    let (mut jobs, reals) = (Jobs::default(), recorder.constants(&stencil.reals.constants()));
    jobs.push(Work::threads(count(wanted), THREADS), job);
    recorder.dispatch(
        &DERIVE,
        &jobs,
        &[&reals, held.samples.raw(), earlier.samples.raw(), out.raw()],
    );
}
