//! The 5/3 wavelet along time, which follows motion. Each frame stays in its place.

use super::Prediction;
use crate::Result;
use crate::primitive::{BitReader, BitWriter};
use crate::simd::Isa;
use crate::transform::motion::{Blocks, Motion, Shift, compensate};
use crate::transform::stage::Stage;
use crate::volume::wide;
use crate::volume::{Dims, Grid, GridPool, Word};

const MOST_LEVELS: usize = 4;

pub fn blocks(frame: Dims) -> Blocks {
    Blocks { frame, side: [1, 16, 16] }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimeLifting {
    pub blocks: Blocks,
    /// Whether what a prediction misses goes back into its sources.
    pub updates: bool,
    /// From the finest on, for each frame that the level predicts.
    pub levels: Vec<Vec<Prediction>>,
}

/// Changes of frames that do not depend on one another.
pub struct Step {
    /// In the direction of encoding.
    pub subtracts: bool,
    /// A frame, and its one or two sources.
    pub changes: Vec<(usize, Vec<(usize, Motion)>)>,
}

/// The stage.
pub struct Steps(pub Vec<Step>);

/// Those of one level of a film of so many `frames`.
pub fn steps(
    blocks: Blocks,
    frames: usize,
    level: usize,
    predictions: &[Prediction],
    updates: bool,
) -> Vec<Step> {
    let stride = 1 << level;
    let (mut odd, mut even) =
        (Vec::new(), Vec::from_iter((0..frames).map(|frame| (frame, Vec::new()))));
    for (frame, prediction) in (stride..frames).step_by(2 * stride).zip(predictions) {
        let sources = [frame - stride, frame + stride].into_iter().enumerate();
        let sources = sources.map(|(side, source)| (source, prediction.motion(blocks, side)));
        let sources = Vec::from_iter(
            sources.filter(|own| own.1.shifts.iter().any(|shift| shift.weight != 0)),
        );
        for (source, motion) in sources.iter().filter(|_| updates) {
            let back = |Shift { vector, weight }| Shift {
                vector: vector.map(|part| -part),
                weight: weight / 2,
            };
            even[*source].1.push((frame, motion.map(back)));
        }
        odd.push((frame, sources));
    }
    let step = |(subtracts, mut changes): (bool, Vec<(usize, Vec<_>)>)| {
        changes.retain(|own| !own.1.is_empty());
        (!changes.is_empty()).then_some(Step { subtracts, changes })
    };
    [(true, odd), (false, even)].into_iter().filter_map(step).collect()
}

impl Step {
    pub fn apply<W: Word>(&self, isa: Isa, frames: &mut [Grid<W>], is_inverse: bool) {
        for (frame, sources) in &self.changes {
            for (source, motion) in sources {
                let [frame, source] = frames
                    .get_disjoint_mut([*frame, *source])
                    .expect("they are two frames of the film");
                compensate::apply(
                    isa,
                    wide(frame),
                    wide(source),
                    motion,
                    self.subtracts != is_inverse,
                );
            }
        }
    }
}

impl TimeLifting {
    pub fn none(frame: Dims) -> Self {
        Self { blocks: blocks(frame), updates: false, levels: Vec::new() }
    }

    /// For frames whose axes have been halved so often.
    pub fn stage(&self, frames: usize, halvings: [u32; 3]) -> Steps {
        let own = self.levels.iter().enumerate();
        let mut steps = Vec::from_iter(
            own.flat_map(|(level, own)| steps(self.blocks, frames, level, own, self.updates)),
        );
        if halvings != [0; 3] {
            let sources =
                steps.iter_mut().flat_map(|step| &mut step.changes).flat_map(|own| &mut own.1);
            sources.for_each(|(_, motion)| *motion = motion.reduced(halvings));
        }
        Steps(steps)
    }

    /// The frames that each level predicts, from the finest on, and last those that are left.
    pub fn order(&self, frames: usize) -> Vec<usize> {
        let level = |frame: usize| (frame.trailing_zeros() as usize).min(self.levels.len());
        (0..=self.levels.len())
            .flat_map(|own| (0..frames).filter(move |&frame| level(frame) == own))
            .collect()
    }

    pub fn write(&self, bits: &mut BitWriter, frames: usize) {
        bits.golomb(self.levels.len() as u32);
        if !self.levels.is_empty() {
            bits.flag(self.updates);
        }
        for (level, predictions) in self.levels.iter().enumerate() {
            for (prediction, has_later) in predictions.iter().zip(Self::have_later(frames, level)) {
                prediction.write(bits, &self.blocks, has_later);
            }
        }
    }

    pub fn read(bits: &mut BitReader<'_>, frame: Dims, frames: usize) -> Result<Self> {
        let count = bits.count(MOST_LEVELS, "the number of levels along time")?;
        if count == 0 {
            return Ok(Self::none(frame));
        }
        let (updates, blocks) = (bits.flag()?, blocks(frame));
        let level = |level| {
            Self::have_later(frames, level)
                .map(|own| Prediction::read(bits, &blocks, own))
                .collect()
        };
        Ok(Self { blocks, updates, levels: (0..count).map(level).collect::<Result<_>>()? })
    }

    /// For each frame that a level predicts, whether it has a source after it.
    pub fn have_later(frames: usize, level: usize) -> impl Iterator<Item = bool> {
        (1 << level..frames).step_by(2 << level).map(move |frame| frame + (1 << level) < frames)
    }
}

impl<W: Word> Stage<W> for Steps {
    fn forward(&self, isa: Isa, mut frames: Vec<Grid<W>>, _: &mut GridPool<W>) -> Vec<Grid<W>> {
        self.0.iter().for_each(|step| step.apply(isa, &mut frames, false));
        frames
    }

    fn inverse(&self, isa: Isa, mut frames: Vec<Grid<W>>, _: &mut GridPool<W>) -> Vec<Grid<W>> {
        self.0.iter().rev().for_each(|step| step.apply(isa, &mut frames, true));
        frames
    }
}
