//! Finds the bricks that are smaller lossless than lossy, as labels are, by coding them both ways. Two cheaper
//! looks come first, so that fields and scans pay little for it.

use std::array::from_fn;

use super::probe::{Probe, at_once};
use super::{Goal, Layers, Precision};
use crate::coder::WordBuffers;
use crate::simd::Isa;
use crate::volume::{AnySlice, Brick, Dims, Number, Patch};

/// Lossless coding has a chance where one sample in this many follows exactly from those before it.
const REGULAR_SHARE: usize = 3;
const BOXES: usize = 4;
const DEEP_BOX: Dims = [4, 32, 64];
const FLAT_BOX: Dims = [1, 64, 128];
/// The whole brick is tried unless its boxes are this many times larger lossless.
const CLEAR_LOSS: f64 = 1.25;

impl Layers {
    /// `samples` holds the brick, channel after channel.
    pub fn choose(
        isa: Isa,
        samples: AnySlice<'_>,
        brick: &Brick,
        goal: &Goal,
        buffers: &mut WordBuffers,
    ) -> Self {
        at_once(Self::choose_by(Probe::new(isa, brick, samples), goal, buffers))
    }

    pub async fn choose_by(probe: Probe<'_>, goal: &Goal, buffers: &mut WordBuffers) -> Self {
        let least_bound = if probe.sample_type.is_float() { f64::MIN_POSITIVE } else { 1.0 };
        let mut precision = goal.precision.filter(|&precision| match precision {
            Precision::Bound(bound) => bound >= least_bound,
            Precision::Step(_) => true,
        });
        if let Some(lossy) = precision
            && is_smaller_lossless(&probe, goal, lossy, buffers).await
        {
            precision = None;
        }
        Self::as_asked(probe, &Goal { precision, ..*goal }, buffers).await
    }
}

async fn is_smaller_lossless(
    probe: &Probe<'_>,
    goal: &Goal,
    precision: Precision,
    buffers: &mut WordBuffers,
) -> bool {
    if !has_a_chance(probe.survey_rows().await.as_slice(), precision.bound()) {
        return false;
    }
    let mut lossless_by_lossy = async |(brick, patches): (Brick, Vec<Patch>)| {
        let samples = probe.patches(patches).await;
        let [lossless, lossy] = [None, Some(precision)].map(|precision| {
            let (samples, goal) = (samples.as_slice(), Goal { precision, ..*goal });
            let layers =
                at_once(Layers::as_asked(Probe::new(probe.isa, &brick, samples), &goal, buffers));
            let segments =
                layers.encode(probe.isa, goal.coder, samples, &brick, &mut Vec::new(), buffers);
            segments.iter().map(Vec::len).sum::<usize>() as f64
        });
        lossless / lossy
    };
    if let Some(boxes) = boxes(&probe.brick)
        && lossless_by_lossy(boxes).await > CLEAR_LOSS
    {
        return false;
    }
    let [depth, height, width] = probe.brick.dims();
    let whole =
        Patch::rows(0, [probe.brick.channels() * depth, height, width], [height * width, width]);
    lossless_by_lossy((probe.brick, vec![whole])).await <= 1.0
}

/// Whether the samples run on regularly, or move in steps that the bound hardly blurs.
fn has_a_chance(rows: AnySlice<'_>, bound: f64) -> bool {
    let kind = rows.sample_type();
    let keys = with_slice!(rows, rows => Vec::from_iter(rows.iter().map(|own| own.key())));
    let is_regular = |three: &&[i64]| {
        three[2] == three[1] || three[2].wrapping_sub(three[1]) == three[1].wrapping_sub(three[0])
    };
    let is_fine_step =
        |two: &[i64]| two[0] != two[1] && 2.0 * kind.distance(two[0], two[1]) < bound;
    REGULAR_SHARE * keys.windows(3).filter(is_regular).count() >= keys.len()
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
