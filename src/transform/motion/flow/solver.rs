//! The steps of optical flow, which the host and the device take alike.

use crate::transform::motion::pyramid::Filter;
use crate::volume::Dims;

/// Frames are scaled so that their contrast becomes this.
const CONTRAST: u32 = 256;
/// Keeps words of 16 bits from overflowing.
const LARGEST_GAIN: u32 = 1 << 14;
/// The slopes of a constraint are in 1024ths.
pub const SLOPE_BITS: u32 = 10;
/// Neither a slice nor the number of slices is halved below this.
const SHORTEST_SIDE: usize = 8;

/// What is done after one warp.
#[derive(Clone, Copy)]
pub struct Relaxation {
    /// Slopes well below this count for less than the pull between neighbours.
    pub stiffness: i32,
    /// For each round, how far away the neighbours in the slice lie: at most [`LONGEST_REACH`].
    pub reaches: &'static [usize],
}

pub const LONGEST_REACH: usize = 3;

/// From the finest level on, with the number of warps. Far neighbours even out noise sooner, and coarse
/// levels have little of it.
const LEVELS: [(usize, Relaxation); 3] = [
    (2, Relaxation { stiffness: 32, reaches: &[3, 2, 1, 3, 2, 1, 2, 1] }),
    (3, Relaxation { stiffness: 16, reaches: &[3, 2, 1, 3, 2, 1, 3, 2, 1, 1] }),
    (4, Relaxation { stiffness: 6, reaches: &[1; 24] }),
];

pub trait Solver {
    type Frame;
    type Flow;

    fn filter(&mut self, frame: &Self::Frame, filter: Filter) -> Self::Frame;

    /// Zero without a `coarse` one, which `filter` has led to.
    fn start(&mut self, dims: Dims, coarse: Option<(Self::Flow, Filter)>) -> Self::Flow;

    /// Warps the second frame back, takes what is left as linear in the flow, and relaxes the flow towards that.
    fn improve(
        &mut self,
        frames: [&Self::Frame; 2],
        flow: Self::Flow,
        relaxation: Relaxation,
    ) -> Self::Flow;
}

/// Where each word of the first frame lies in the second. `contrast` is about the mean difference of
/// neighbouring words, and from 1 on.
pub fn flow<S: Solver>(
    solver: &mut S,
    frames: [&S::Frame; 2],
    dims: Dims,
    contrast: u32,
    range: usize,
) -> S::Flow {
    let gain = (256 * CONTRAST / contrast).clamp(1, LARGEST_GAIN) as i32;
    let [one, other] = frames.map(|frame| solver.filter(frame, Filter::Smooth { gain }));
    level(solver, [&one, &other], dims, range, 0)
}

fn level<S: Solver>(
    solver: &mut S,
    frames: [&S::Frame; 2],
    dims: Dims,
    range: usize,
    number: usize,
) -> S::Flow {
    let filter = Filter::Halve { along_z: dims[0] >= 2 * SHORTEST_SIDE };
    let coarse = (range > 1 && dims[1].min(dims[2]) >= 2 * SHORTEST_SIDE).then(|| {
        let [one, other] = frames.map(|frame| {
            let halved = solver.filter(frame, filter);
            solver.filter(&halved, Filter::Smooth { gain: 256 })
        });
        (level(solver, [&one, &other], filter.dims(dims), range.div_ceil(2), number + 1), filter)
    });
    let (warps, relaxation) = LEVELS[number.min(LEVELS.len() - 1)];
    let flow = solver.start(dims, coarse);
    (0..warps).fold(flow, |flow, _| solver.improve(frames, flow, relaxation))
}
