//! Finds the bricks that are smaller lossless than lossy, as labels are, by coding them both ways. Two cheaper
//! looks come first, so that fields and scans pay little for it.

use std::array::from_fn;

use super::probe::{Probe, at_once};
use super::{Goal, Layers, fixed_rate};
use crate::Coder;
use crate::coder::WordBuffers;
use crate::format::record::Segments;
use crate::simd::Isa;
use crate::volume::{AnySlice, Brick, Dims, Number, Patch};

/// Lossless coding has a chance where one sample in this many follows exactly from those before it.
const REGULAR_SHARE: usize = 3;
const FEW_VALUES: usize = 128;
const BOXES: usize = 4;
const DEEP_BOX: Dims = [4, 32, 64];
const FLAT_BOX: Dims = [1, 64, 128];
/// The whole brick is tried unless its boxes are this many times larger lossless.
const CLEAR_LOSS: f64 = 1.25;

pub struct Choice {
    pub layers: Layers,
    /// The brick's record, if it had to be coded for the choice.
    pub coded: Option<Segments>,
}

impl Choice {
    /// `samples` holds the brick, channel after channel.
    pub fn new(
        isa: Isa,
        samples: AnySlice<'_>,
        brick: &Brick,
        goal: &Goal,
        buffers: &mut WordBuffers,
    ) -> Self {
        at_once(Self::by(Probe::new(isa, brick, samples), goal, buffers))
    }

    pub async fn by(mut probe: Probe<'_>, goal: &Goal, buffers: &mut WordBuffers) -> Self {
        if goal.coder == Coder::Vq {
            return Self { layers: fixed_rate::layers(&probe, goal).await, coded: None };
        }
        let precision = goal.precision.filter(|own| own.can_lose(probe.sample_type));
        let goal = goal.with_precision(precision);
        probe.is_blind = goal.is_blind;
        if let Some(precision) = precision
            && !probe.is_blind
            && let Some(winner) = contest(&probe, &goal, precision.bound(), buffers).await
        {
            return winner;
        }
        Self { layers: Layers::as_asked(probe, &goal, buffers).await, coded: None }
    }

    fn bytes(&self) -> f64 {
        self.coded.iter().flatten().map(Vec::len).sum::<usize>() as f64
    }
}

/// The smaller of the two, unless it is clear beforehand that this is the lossy one.
async fn contest(
    probe: &Probe<'_>,
    goal: &Goal,
    bound: f64,
    buffers: &mut WordBuffers,
) -> Option<Choice> {
    if !has_a_chance(probe.survey_rows().await.as_slice(), bound) {
        return None;
    }
    let mut both_ways = async |(brick, patches): (Brick, Vec<Patch>)| {
        let samples = probe.patches(patches).await;
        [None, goal.precision].map(|precision| {
            let (samples, goal) = (samples.as_slice(), goal.with_precision(precision));
            let layers =
                at_once(Layers::as_asked(Probe::new(probe.isa, &brick, samples), &goal, buffers));
            let coded =
                layers.encode(probe.isa, goal.coder, samples, &brick, &mut Vec::new(), buffers);
            Choice { layers, coded: Some(coded) }
        })
    };
    if let Some(boxes) = boxes(&probe.brick) {
        let [lossless, lossy] = both_ways(boxes).await;
        if lossless.bytes() > CLEAR_LOSS * lossy.bytes() {
            return None;
        }
    }
    let [depth, height, width] = probe.brick.dims();
    let whole =
        Patch::rows(0, [probe.brick.channels() * depth, height, width], [height * width, width]);
    let [lossless, lossy] = both_ways((probe.brick, vec![whole])).await;
    Some(if lossless.bytes() <= lossy.bytes() { lossless } else { lossy })
}

/// Whether the samples run on regularly, take few values, or move in steps that the bound hardly blurs.
fn has_a_chance(rows: AnySlice<'_>, bound: f64) -> bool {
    let kind = rows.sample_type();
    let keys = with_slice!(rows, rows => Vec::from_iter(rows.iter().map(|own| own.key())));
    let is_regular = |three: &&[i64]| {
        three[2] == three[1] || three[2].wrapping_sub(three[1]) == three[1].wrapping_sub(three[0])
    };
    let is_fine_step =
        |two: &[i64]| two[0] != two[1] && 2.0 * kind.distance(two[0], two[1]) < bound;
    let mut some = Vec::from_iter(keys.iter().step_by(keys.len().div_ceil(8 * FEW_VALUES) | 1));
    some.sort_unstable();
    some.dedup();
    some.len() <= FEW_VALUES
        || REGULAR_SHARE * keys.windows(3).filter(is_regular).count() >= keys.len()
        || !keys.windows(2).any(is_fine_step)
}

/// A small brick of boxes along the diagonal, and where its samples are. `None` if the brick is small itself.
fn boxes(brick: &Brick) -> Option<(Brick, Vec<Patch>)> {
    let dims @ [_, height, width] = brick.dims();
    let most = if dims[0] >= DEEP_BOX[0] { DEEP_BOX } else { FLAT_BOX };
    let own: Dims = from_fn(|axis| most[axis].min(dims[axis]));
    let patch = |index: usize| {
        let [z, y, x] =
            from_fn(|axis| (dims[axis] - own[axis]) * (2 * (index % BOXES) + 1) / (2 * BOXES));
        let first = index / BOXES * brick.channel_samples() + (z * height + y) * width + x;
        Patch::rows(first, own, [height * width, width])
    };
    let extent = match own {
        [1, height, width] => [1, 1, BOXES * height, width, brick.channels()],
        [depth, height, width] => [1, BOXES * depth, height, width, brick.channels()],
    };
    let small = Brick { extent, ..*brick };
    (2 * small.samples() <= brick.samples())
        .then(|| (small, (0..BOXES * brick.channels()).map(patch).collect()))
}
