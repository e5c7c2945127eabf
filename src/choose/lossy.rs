//! Plans a layer whose transform quantizes.

use super::bounded::{BOUNDED_STEP, bounded, suits_a_dct};
use super::conversion::{Fixed, Precision};
use super::film::lift;
use super::maps::MapChooser;
use super::numbers::Numbers;
use super::runoff::Runoff;
use super::tiles::Tiles;
use super::trial::Trial;
use super::{Goal, dct, klt};
use crate::coder::WordBuffers;
use crate::format::Plan;
use crate::transform::klt::Components;
use crate::transform::lossy::Quantized;
use crate::transform::prepare::{Fill, ValueMap};
use crate::transform::wavelet::{Filter, MOST_Z_LEVELS};
use crate::transform::{PlaneTransform, Transform};
use crate::volume::Dims;
use crate::{Coder, Effort, SpatialTransform};

/// In 256ths of a step. A wide dead zone saves more bits than it adds error, but adds outliers.
const ROUNDING: u32 = 108;
const BOUNDED_ROUNDING: u32 = 120;
/// A coder that truncates is given this many times finer steps, and a slope near the one that a
/// uniform quantizer has at the whole step: 2 ln 2 / 12 of its square for each bit.
const TRUNCATED_STEPS: f64 = 8.0;
const TRUNCATED_SLOPE: u32 = 59;
/// With a bound, whitening is fitted to such tiles, which hold about one sample in so many.
const QUICK_TILE: Dims = [8, 64, 128];
const QUICK_SHARE: usize = 12;
/// Errors in Y, Co and Cg weigh 3, 1/2 and 3/4 in RGB; the steps are the inverse roots of those.
const COLOUR_STEPS: [f64; 3] = [0.577, 1.414, 1.155];

/// `None` if rounding is better.
pub async fn lossy_plan(
    numbers: Numbers<'_>,
    fixed: &Fixed<'_>,
    precision: Precision,
    goal @ &Goal { coder, effort, ref motion, transform: asked, .. }: &Goal,
    buffers: &mut WordBuffers,
) -> Option<Plan> {
    let (isa, brick) = (numbers.probe.isa, &numbers.probe.brick);
    let tiles = Tiles::cut(numbers, &Fill::default(), effort).await;
    let (trial, mut map) = (Trial::new(isa, &tiles, brick, effort), ValueMap::identity(true));
    let (mut lifted, has_klt) =
        (Vec::new(), goal.has_klt && brick.channels() > 1 && !brick.is_film());
    let (mut has_dct, mut needs_dct) = (asked == SpatialTransform::Dct, false);
    let klt_reach = if has_klt { (brick.channels() as f64).sqrt() } else { 1.0 };
    let truncates = coder == Coder::Ebcot && matches!(precision, Precision::Step(_));
    let (step, rounding, tolerance) = match precision {
        Precision::Step(step) if truncates => (step / fixed.unit / TRUNCATED_STEPS, 128, None),
        Precision::Step(step) => (step / fixed.unit, ROUNDING, None),
        Precision::Bound(_) if has_klt || asked != SpatialTransform::Auto => {
            let step = fixed.tolerance * BOUNDED_STEP / 16;
            if asked == SpatialTransform::Auto {
                has_dct = suits_a_dct(numbers, step, klt_reach * fixed.size(), goal, buffers).await;
            }
            lifted = lift(numbers, &map, f64::from(step), effort, buffers).await;
            (f64::from(step), BOUNDED_ROUNDING, Some(fixed.tolerance))
        }
        Precision::Bound(_) => {
            let way = bounded(numbers, fixed, &tiles, &trial, goal, buffers).await?;
            (lifted, has_dct, needs_dct) = (way.lifted, way.has_dct, way.needs_dct);
            (way.step, BOUNDED_ROUNDING, Some(fixed.tolerance))
        }
    };
    // Corrections hold plane by plane, so a bound rules the colour transform out.
    if tolerance.is_none() && !has_klt && matches!(brick.channels(), 3 | 4) {
        map = MapChooser { isa, tiles: &tiles, buffers }
            .cheaper(map.clone(), ValueMap { colour: true, ..map });
    }
    let lifts_z = if trial.stack.is_deep() && trial.may_lift_z {
        trial.lifts_z(&tiles, &map, &mut buffers.wide.pool)
    } else {
        vec![false; brick.channels()]
    };
    let transform = |(channel, lifts_z): (usize, bool)| {
        let scale = COLOUR_STEPS.get(channel).filter(|_| map.colour).unwrap_or(&1.0);
        let z_levels = if lifts_z { MOST_Z_LEVELS } else { 0 };
        Quantized {
            rounding,
            is_thinned: !truncates,
            slope: truncates.then_some(TRUNCATED_SLOPE),
            tolerance,
            ..Quantized::new(
                asked.filter().unwrap_or(Filter::Cdf97),
                z_levels,
                (step * scale).round() as u32,
            )
        }
    };
    let mut planes = Vec::from_iter(lifts_z.into_iter().enumerate().map(transform));
    if has_klt {
        let is_deep = |own: &&Quantized| own.reduces_z();
        let is_mostly_deep = 2 * planes.iter().filter(is_deep).count() > planes.len();
        planes = Vec::from_iter(planes.iter().find(|own| is_deep(own) == is_mostly_deep).cloned());
    }
    if has_dct {
        // Chroma, lifted frames and components reach further than samples.
        let reach = klt_reach * if map.colour || brick.is_film() { 2.0 } else { 1.0 };
        let has_all_slices = goal.slices == Some(brick.frame_dims()[0]);
        let (sizes, tile) = match asked {
            SpatialTransform::Dct => (dct::Sizes::Any, dct::BOX),
            _ => (dct::Sizes::Largest { has_all_slices }, dct::QUICK_BOX),
        };
        let boxes = Tiles::cut_share(numbers, &Fill::default(), tile, 8).await;
        let pool = &mut buffers.wide.pool;
        for (plane, stack) in planes.iter_mut().zip(boxes.planes(isa, &map, pool)) {
            let own = pool.parts_of(&stack, boxes.stack.tiles);
            let size = reach * fixed.size();
            *plane = dct::best(isa, plane, &own, size, trial.may_lift_z, sizes, pool)
                .unwrap_or(plane.clone());
            pool.give(own.into_iter().chain([stack]));
        }
        has_dct = planes.iter().any(|own| own.blocks.is_some());
        if needs_dct && !has_dct {
            return None;
        }
    }
    if has_klt {
        let basis = klt::plan(
            numbers.probe,
            &fixed.in_units().conversion,
            fixed.size(),
            step * if truncates { TRUNCATED_STEPS } else { 1.0 },
            tolerance.is_some(),
        )
        .await;
        return Some(Plan {
            is_stacked: true,
            ..Plan::new(map, vec![Components { basis, each: planes.remove(0) }.into()])
        });
    }
    // A truncated word would carry its error into the neighbours that it predicts.
    let is_quick = effort == Effort::Normal && tolerance.is_some();
    let is_flat_search = effort == Effort::Normal && !trial.stack.is_deep();
    if !truncates && !has_dct && (effort > Effort::Normal || is_quick || is_flat_search) {
        let large = if is_quick {
            Tiles::cut_share(numbers, &Fill::default(), QUICK_TILE, QUICK_SHARE).await
        } else {
            Tiles::cut_large(numbers, &Fill::default(), 2).await
        };
        for (plane, stack) in planes.iter_mut().zip(large.planes(isa, &map, &mut buffers.wide.pool))
        {
            let mut runoff =
                Runoff::new(isa, brick.frame_dims(), stack, large.stack.tiles, &mut buffers.wide);
            let uncorrected = Quantized { tolerance: None, ..plane.clone() };
            plane.whitening = runoff.whitening(&Transform::Quantized(uncorrected), is_quick);
        }
    }
    if brick.is_film() {
        if let Precision::Step(step) = precision {
            lifted = motion.get(brick, step).unwrap_or_default();
            if lifted.is_empty() {
                lifted = lift(numbers, &map, step / fixed.unit, effort, buffers).await;
                motion.add(brick, step, lifted.clone());
            }
        }
        return Some(Plan::new(
            map,
            lifted.into_iter().zip(&planes).map(|(own, still)| own.film(still).into()).collect(),
        ));
    }
    Some(Plan::new(map, planes.into_iter().map(Transform::Quantized).collect()))
}
