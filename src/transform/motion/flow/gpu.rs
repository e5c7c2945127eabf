//! The steps of optical flow on the GPU, with a thread to each word.

use bytemuck::{Pod, Zeroable};

use super::{Relaxation, Solver};
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Buffer, Kernel, Work, bare_shader};
use crate::transform::motion::device::{Device, Frame, THREADS, size};
use crate::transform::motion::pyramid::Filter;
use crate::volume::Dims;

const ENLARGE: Kernel = Kernel {
    entry_point: "enlarge_flow",
    source: bare_shader!("shared/triples", "transform/motion/flow"),
    buffers: &[Read, Read, Read, Write],
};
const CONSTRAIN: Kernel = Kernel { entry_point: "constrain_flow", ..ENLARGE };
const RELAX: Kernel = Kernel { entry_point: "relax_flow", ..ENLARGE };

/// The items of a word's constraint, which is the most that a word takes in one buffer.
pub const CONSTRAINT_ITEMS: usize = 4;

/// `Job` of wgsl/transform/motion/flow.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    size: [u32; 3],
    halves_z: u32,
    stiffness: i32,
    reach: u32,
}

fn task(dims: Dims) -> (Work, Job) {
    (Work::threads(dims.iter().product(), THREADS), Job { size: size(dims), ..Job::zeroed() })
}

impl Solver for Device<'_, '_> {
    type Frame = Frame;
    /// dx, dy and dz for each word.
    type Flow = Buffer<i32>;

    fn filter(&mut self, frame: &Frame, filter: Filter) -> Frame {
        self.filtered(frame, filter)
    }

    fn start(&mut self, dims: Dims, coarse: Option<(Buffer<i32>, Filter)>) -> Buffer<i32> {
        let (work, job) = task(dims);
        let flow = self.0.zeros(3 * work.invocations);
        if let Some((coarse, filter)) = coarse {
            self.dispatch(
                &ENLARGE,
                work,
                Job { halves_z: filter.halvings()[0], ..job },
                &[&coarse, &coarse, &coarse, &flow],
            );
        }
        flow
    }

    fn improve(
        &mut self,
        [own, other]: [&Frame; 2],
        mut flow: Buffer<i32>,
        Relaxation { stiffness, reaches }: Relaxation,
    ) -> Buffer<i32> {
        let ((work, job), warped) = (task(own.dims), self.warped(other, &flow));
        let (constraints, mut next) =
            (self.0.zeros(CONSTRAINT_ITEMS * work.invocations), self.0.zeros(flow.len()));
        self.dispatch(
            &CONSTRAIN,
            work,
            Job { stiffness, ..job },
            &[&flow, &own.words, &warped.words, &constraints],
        );
        for &reach in reaches {
            self.dispatch(
                &RELAX,
                work,
                Job { reach: reach as u32, ..job },
                &[&flow, &constraints, &constraints, &next],
            );
            std::mem::swap(&mut flow, &mut next);
        }
        flow
    }
}
