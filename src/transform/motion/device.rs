//! Frames on the GPU, and what searches and flow both do to them.

use bytemuck::{Pod, Zeroable};

use super::pyramid::Filter;
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Buffer, Jobs, Kernel, Recorder, Work, bare_shader};
use crate::volume::Dims;

const FILTER: Kernel = Kernel {
    entry_point: "filter_frame",
    source: bare_shader!(
        "shared/triples",
        "transform/motion/interpolate",
        "transform/motion/frames"
    ),
    buffers: &[Read, Read, Write],
};
const WARP: Kernel = Kernel { entry_point: "warp_frame", ..FILTER };

pub const THREADS: usize = 256;

/// Words in raster order.
pub struct Frame {
    pub words: Buffer<i32>,
    pub dims: Dims,
}

/// Takes the steps of a search or of flow.
pub struct Device<'a, 'gpu>(pub &'a mut Recorder<'gpu>);

/// `Job` of wgsl/transform/motion/frames.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    size: [u32; 3],
    halvings: [u32; 3],
    kind: u32,
    gain: i32,
}

/// As a shader has them: x first.
pub fn reversed<T: Copy>([z, y, x]: [T; 3], own: impl Fn(T) -> u32) -> [u32; 3] {
    [x, y, z].map(own)
}

pub fn size(dims: Dims) -> [u32; 3] {
    reversed(dims, |side| side as u32)
}

impl Device<'_, '_> {
    pub fn dispatch<J: Pod>(
        &mut self,
        kernel: &Kernel,
        work: Work,
        job: J,
        buffers: &[&Buffer<i32>],
    ) {
        let mut jobs = Jobs::default();
        jobs.push(work, job);
        self.0.dispatch(kernel, &jobs, &Vec::from_iter(buffers.iter().map(|own| own.raw())));
    }

    pub fn filtered(&mut self, frame: &Frame, filter: Filter) -> Frame {
        let (kind, gain) = match filter {
            Filter::Halve { .. } => (0, 0),
            Filter::Smooth { gain } => (1, gain),
            Filter::Pattern => (2, 0),
            Filter::Rank => (3, 0),
        };
        let job = Job {
            size: size(frame.dims),
            halvings: reversed(filter.halvings(), |own| own),
            kind,
            gain,
        };
        self.each_word(&FILTER, job, [&frame.words; 2], filter.dims(frame.dims))
    }

    /// `field` has dx, dy and dz for each word.
    pub fn warped(&mut self, frame: &Frame, field: &Buffer<i32>) -> Frame {
        self.each_word(
            &WARP,
            Job { size: size(frame.dims), ..Job::zeroed() },
            [&frame.words, field],
            frame.dims,
        )
    }

    fn each_word(
        &mut self,
        kernel: &Kernel,
        job: Job,
        [one, other]: [&Buffer<i32>; 2],
        dims: Dims,
    ) -> Frame {
        let words = self.0.zeros(dims.iter().product());
        self.dispatch(kernel, Work::threads(words.len(), THREADS), job, &[one, other, &words]);
        Frame { words, dims }
    }
}
