//! The steps of optical flow, which the host and the device take alike.

use crate::transform::motion::pyramid::Filter;
use crate::volume::Dims;

/// Frames are scaled so that their contrast becomes this.
const CONTRAST: u32 = 64;
/// A slope of this much weighs as a quarter of the pull between neighbours.
pub const STIFFNESS: i32 = 2 * CONTRAST as i32;
/// The slopes of a constraint are in 1024ths.
pub const SLOPE_BITS: u32 = 10;
/// Neither a slice nor the number of slices is halved below this.
const SHORTEST_SIDE: usize = 8;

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
        relaxations: usize,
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
    let gain = (256 * CONTRAST / contrast).max(1) as i32;
    let [one, other] = frames.map(|frame| solver.filter(frame, Filter::Smooth { gain }));
    level(solver, [&one, &other], dims, range, true)
}

fn level<S: Solver>(
    solver: &mut S,
    frames: [&S::Frame; 2],
    dims: Dims,
    range: usize,
    is_finest: bool,
) -> S::Flow {
    let filter = Filter::Halve { along_z: dims[0] >= 2 * SHORTEST_SIDE };
    let coarse = (range > 1 && dims[1].min(dims[2]) >= 2 * SHORTEST_SIDE).then(|| {
        let [one, other] = frames.map(|frame| {
            let halved = solver.filter(frame, filter);
            solver.filter(&halved, Filter::Smooth { gain: 256 })
        });
        (level(solver, [&one, &other], filter.dims(dims), range.div_ceil(2), false), filter)
    });
    let (warps, relaxations) = if is_finest { (2, 16) } else { (3, 24) };
    let flow = solver.start(dims, coarse);
    (0..warps).fold(flow, |flow, _| solver.improve(frames, flow, relaxations))
}
