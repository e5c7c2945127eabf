//! Chooses how to code a brick by trying transforms on small tiles of it. Everything here is
//! integer or exactly rounded arithmetic, so every machine chooses alike.

mod cost;
mod lossy;
mod runoff;
mod tiles;
mod trial;

pub use lossy::lossy_plan;
use runoff::Runoff;
use tiles::Tiles;
use trial::{Trial, Verdict};

use super::cpu::{Buffers, Workspace};
use super::plan::{Plan, Transform};
use crate::Effort;
use crate::cpu::Isa;
use crate::predict::Predictor;
use crate::prepare::{self, Analysis, ValueMap, Values};
use crate::volume::Integer;
use crate::volume::{Brick, GridPool, Word};

/// `samples` holds the brick, channel after channel.
pub fn plan<T: Integer>(
    isa: Isa,
    samples: &[T],
    brick: &Brick,
    effort: Effort,
    workspace: &mut Workspace,
) -> Plan {
    let Analysis { plain, packed, span } = prepare::analyse(isa, samples, brick.dims()[2]);
    let tiles = Tiles::cut(samples, brick, &plain.fill, effort);
    let mut chooser = Chooser { isa, tiles: &tiles, workspace };
    let mut map = packed.into_iter().fold(plain, |plain, packed| chooser.cheaper(plain, packed));
    if matches!(brick.channels(), 3 | 4) {
        map = chooser.cheaper(map.clone(), ValueMap { colour: true, ..map });
    }
    let span = match &map.values {
        Values::Offset(_) => span,
        Values::Palette(palette) => palette.len() as i64 - 1,
    };
    let trial = Trial {
        may_be_labels: span < 1 << 28,
        floor: -((span + 1) / 2) as i32,
        ..Trial::new(isa, &tiles, brick, effort)
    };
    let mut transforms = if map.wide {
        transforms(&trial, &tiles, samples, brick, &map, &mut workspace.wide)
    } else {
        transforms(&trial, &tiles, samples, brick, &map, &mut workspace.narrow)
    };
    transforms.resize(map.plane_count(brick.channels()), Transform::Predict(Predictor::LABEL));
    Plan::new(map, transforms)
}

/// For a layer of mask labels, which are below 256.
pub fn mask_plan(brick: &Brick) -> Plan {
    Plan::new(
        ValueMap::identity(false),
        vec![Transform::Predict(Predictor::LABEL); brick.channels()],
    )
}

/// One for each channel. A volume's contexts see the previous slice, and forgive a near miss, so
/// at the normal effort only flat bricks have a runoff.
fn transforms<T: Integer, W: Word>(
    trial: &Trial,
    tiles: &Tiles<T>,
    samples: &[T],
    brick: &Brick,
    map: &ValueMap,
    buffers: &mut Buffers<W>,
) -> Vec<Transform> {
    let verdicts = verdicts(trial, tiles, map, &mut buffers.pool);
    let is_close = verdicts.iter().any(|verdict| !verdict.rivals.is_empty());
    let share = match trial.effort {
        Effort::Thorough => 4,
        Effort::Normal if is_close && !trial.stack.is_deep => 8,
        _ => return verdicts.into_iter().map(|verdict| verdict.transform).collect(),
    };
    let large = Tiles::cut_large(samples, brick, &map.fill, share);
    let stacks = large.planes(trial.isa, map, &mut buffers.pool);
    let settle = |(verdict, stack): (Verdict, _)| {
        let mut runoff = Runoff::new(trial.isa, brick.dims(), stack, large.stack.tiles, buffers);
        let mut candidates = [vec![verdict.transform], verdict.rivals].concat();
        if trial.effort == Effort::Thorough {
            candidates.push(runoff.search_levels(verdict.wavelet.levels()));
        }
        runoff.cheapest(candidates)
    };
    verdicts.into_iter().zip(stacks).map(settle).collect()
}

/// One for each channel.
fn verdicts<T: Integer, W: Word>(
    trial: &Trial,
    tiles: &Tiles<T>,
    map: &ValueMap,
    pool: &mut GridPool<W>,
) -> Vec<Verdict> {
    let mut planes = tiles.planes(trial.isa, map, pool);
    let verdicts = planes.iter_mut().map(|plane| trial.best(plane, pool)).collect();
    pool.give(planes);
    verdicts
}

struct Chooser<'a, T> {
    isa: Isa,
    tiles: &'a Tiles<T>,
    workspace: &'a mut Workspace,
}

impl<T: Integer> Chooser<'_, T> {
    fn cheaper(&mut self, simple: ValueMap, other: ValueMap) -> ValueMap {
        // Gaps between words never help, so on a tie the other map has nothing to lose.
        if self.cost(&other) <= self.cost(&simple) { other } else { simple }
    }

    fn cost(&mut self, map: &ValueMap) -> f64 {
        let Workspace { narrow, wide, .. } = self.workspace;
        if map.wide {
            gradient_cost(self.isa, self.tiles, map, &mut wide.pool)
        } else {
            gradient_cost(self.isa, self.tiles, map, &mut narrow.pool)
        }
    }
}

fn gradient_cost<T: Integer, W: Word>(
    isa: Isa,
    tiles: &Tiles<T>,
    map: &ValueMap,
    pool: &mut GridPool<W>,
) -> f64 {
    let mut planes = tiles.planes(isa, map, pool);
    let slices = tiles.stack.scored_slices();
    let costs = planes
        .iter_mut()
        .map(|plane| cost::predicted(isa, plane, Predictor::GRADIENT, &slices, pool));
    let cost = costs.sum();
    pool.give(planes);
    cost
}
