//! Plans a layer that must keep every bit.

use super::maps::MapChooser;
use super::numbers::Numbers;
use super::runoff::Runoff;
use super::tiles::Tiles;
use super::trial::{Trial, Verdict};
use super::values::Analysis;
use crate::Effort;
use crate::coder::{Buffers, WordBuffers};
use crate::format::Plan;

use crate::transform::Transform;
use crate::transform::predict::Predictor;
use crate::transform::prepare::{ValueMap, Values};
use crate::volume::{Brick, Word};

pub async fn plan(
    numbers: Numbers<'_>,
    Analysis { plain, packed, span, .. }: Analysis,
    effort: Effort,
    buffers: &mut WordBuffers,
) -> Plan {
    let (isa, brick) = (numbers.probe.isa, &numbers.probe.brick);
    let tiles = Tiles::cut(numbers, &plain.fill, effort).await;
    let mut chooser = MapChooser { isa, tiles: &tiles, buffers };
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
        transforms(&trial, &tiles, numbers, &map, &mut buffers.wide).await
    } else {
        transforms(&trial, &tiles, numbers, &map, &mut buffers.narrow).await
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
async fn transforms<W: Word>(
    trial: &Trial,
    tiles: &Tiles,
    numbers: Numbers<'_>,
    map: &ValueMap,
    buffers: &mut Buffers<W>,
) -> Vec<Transform> {
    let verdicts = trial.verdicts(tiles, map, &mut buffers.pool);
    let is_close = verdicts.iter().any(|verdict| !verdict.rivals.is_empty());
    let share = match trial.effort {
        Effort::Thorough => 4,
        Effort::Normal if is_close && !trial.stack.is_deep => 8,
        _ => return verdicts.into_iter().map(|verdict| verdict.transform).collect(),
    };
    let large = Tiles::cut_large(numbers, &map.fill, share).await;
    let stacks = large.planes(trial.isa, map, &mut buffers.pool);
    let settle = |(verdict, stack): (Verdict, _)| {
        let mut runoff =
            Runoff::new(trial.isa, numbers.probe.brick.dims(), stack, large.stack.tiles, buffers);
        let mut candidates = [vec![verdict.transform], verdict.rivals].concat();
        if trial.effort == Effort::Thorough {
            candidates.push(runoff.search_levels(&verdict.wavelet.levels).into());
        }
        runoff.cheapest(candidates)
    };
    verdicts.into_iter().zip(stacks).map(settle).collect()
}
