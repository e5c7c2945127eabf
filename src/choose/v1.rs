//! Plans with no more than format version 1 has: wavelets and predictors without tiles.

use super::named::for_a_wavelet;
use super::numbers::Numbers;
use super::runoff::Runoff;
use super::tiles::Tiles;
use super::values::{Analysis, lowest_word};
use crate::Effort;
use crate::base::Version;
use crate::coder::{Buffers, WordBuffers};
use crate::format::Plan;
use crate::transform::Transform;
use crate::transform::layers::Converter;
use crate::transform::predict::{Predictor, Rule, WIDEST_LABELS};
use crate::transform::prepare::{ValueMap, Values};
use crate::transform::wavelet::levels::uniform;
use crate::transform::wavelet::{Filter, LEVELS, Level, MOST_Z_LEVELS, Prediction, Wavelet};
use crate::transform::whiten::Whitening;
use crate::volume::{Dims, Word};

const TILE: Dims = [8, 64, 64];
const SHARE: usize = 12;
const FILTERS: [Filter; 3] = [
    Filter::new(Prediction::Taps4, true),
    Filter::new(Prediction::Taps4, false),
    Filter::new(Prediction::Taps8, true),
];

/// For a layer that must keep every bit.
pub async fn plan(
    numbers: Numbers<'_>,
    analysis: Analysis,
    effort: Effort,
    buffers: &mut WordBuffers,
) -> Plan {
    let span = analysis.span;
    let (map, lifts_z) = for_a_wavelet(numbers, analysis, effort, buffers).await;
    let span = match &map.values[0] {
        Values::Offset(_) => span,
        Values::Palette(palette) => palette.len() as i64 - 1,
    };
    let tiles = Tiles::cut_share(numbers, &map.fill, TILE, SHARE).await;
    let mut transforms = match map.wide {
        true => best(numbers, &tiles, (&map, span), &lifts_z, &mut buffers.wide),
        false => best(numbers, &tiles, (&map, span), &lifts_z, &mut buffers.narrow),
    };
    transforms.resize(map.plane_count(lifts_z.len()), Predictor::LABEL.into());
    Plan::new(map, transforms)
}

/// For each channel. `span` is that of its words before any colour transform.
fn best<W: Word>(
    numbers: Numbers<'_>,
    tiles: &Tiles,
    (map, span): (&ValueMap, i64),
    lifts_z: &[bool],
    buffers: &mut Buffers<W>,
) -> Vec<Transform> {
    let (isa, dims) = (numbers.probe.isa, numbers.probe.brick.dims());
    let floor = if map.colour { i32::MIN >> (32 - W::WIDTH) } else { lowest_word(span) };
    let predictors = [
        Some(Predictor::new(Rule::Gradient2d, floor)),
        (dims[0] > 1).then_some(Predictor::new(Rule::Gradient3d, floor)),
        (span < WIDEST_LABELS && tiles.has_runs()).then_some(Predictor::LABEL),
    ];
    let stacks = tiles.planes(isa, map, &mut buffers.pool);
    let settle = |(stack, &lifts_z): (_, &bool)| {
        let wavelet = |in_plane| {
            let levels = uniform(Filter::CDF_5_3, LEVELS, if lifts_z { MOST_Z_LEVELS } else { 0 });
            let levels = levels.into_iter().map(|own| Level { in_plane, ..own }).collect();
            Wavelet::new(levels, vec![Whitening::SMOOTH])
        };
        let mut runoff = Runoff::new(isa, dims, stack, tiles.stack.tiles, buffers);
        let rivals = FILTERS.map(|own| wavelet(own).into()).into_iter();
        let mut best = runoff.favouring(wavelet(Filter::CDF_5_3).into(), rivals, 1.0);
        if let Transform::Wavelet(own) = &best {
            best = Wavelet::new(own.levels.clone(), runoff.whitening(&best, true)).into();
        }
        runoff.favouring(best, predictors.into_iter().flatten().map(Transform::from), 1.0)
    };
    stacks.into_iter().zip(lifts_z).map(settle).collect()
}

/// Takes out what the plans of masks and of lossy layers have gained since.
pub fn restate(converter: Option<&mut Converter>, plans: &mut [Plan]) {
    converter.into_iter().for_each(|own| own.conversion.fence = None);
    for plan in plans {
        plan.version = Version::V1;
        for transform in &mut plan.transforms {
            if let Transform::Predict(own) = transform {
                (own.is_tiled, own.thumbnail) = (false, None);
            }
        }
    }
}
