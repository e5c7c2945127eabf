//! Chooses between a transform with quantization, and rounding followed by lossless coding.

use super::conversion::{Fixed, Precision};
use super::film::Lifted;
use super::maps::MapChooser;
use super::numbers::Numbers;
use super::runoff::Runoff;
use super::tiles::Tiles;
use super::trial::Trial;
use super::{Goal, dct, klt};
use crate::coder::WordBuffers;
use crate::format::Plan;
use crate::simd::{Isa, vectorized};
use crate::transform::klt::Components;
use crate::transform::lossy::Quantized;
use crate::transform::prepare::{Fill, ValueMap};
use crate::transform::wavelet::{Filter, MOST_Z_LEVELS};
use crate::transform::{PlaneTransform, Transform};
use crate::volume::nearest;
use crate::{Coder, Effort, SpatialTransform};

/// Rounding spends the whole bound on every sample, which saves about half a bit over the wavelet
/// and its corrections. But it adds noise, which costs more than that below this many bits.
const ROUNDING_WINS_FROM: f64 = 1.6;
/// Trends save rounded frames some more.
const FILM_ROUNDING_WINS_FROM: f64 = 1.4;
/// Lifting along time seldom leaves less than this share of the bits.
const LEAST_FILM_SHARE: f64 = 0.35;
/// Where nearly all neighbours round alike, as on plateaus, the wavelet would only add ripples.
const PLATEAU_SHARE: f64 = 0.9;
/// The step that balances coefficients against corrections, in 16ths of the tolerance.
const BOUNDED_STEP: u32 = 33;
/// In 256ths of a step. A wide dead zone saves more bits than it adds error, but adds outliers.
const ROUNDING: u32 = 108;
/// A coder that truncates is given this many times finer steps, and a slope near the one that a
/// uniform quantizer has at the whole step: 2 ln 2 / 12 of its square for each bit.
const TRUNCATED_STEPS: f64 = 8.0;
const TRUNCATED_SLOPE: u32 = 59;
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
    let truncates = coder == Coder::Ebcot && matches!(precision, Precision::Step(_));
    let (step, rounding, tolerance) = match precision {
        Precision::Step(step) if truncates => (step / fixed.unit / TRUNCATED_STEPS, 128, None),
        Precision::Step(step) => (step / fixed.unit, ROUNDING, None),
        Precision::Bound(_) if has_klt || asked != SpatialTransform::Auto => {
            let step = f64::from(fixed.tolerance * BOUNDED_STEP / 16);
            lifted = lift(numbers, &map, step, effort, buffers).await;
            (step, ROUNDING, Some(fixed.tolerance))
        }
        Precision::Bound(_) => {
            let mut rounded = tiles.clone();
            let tiled: &mut [i32] = bytemuck::cast_slice_mut(rounded.samples.bytes_mut());
            let repeats = tiled.iter().zip(&tiled[1..]).filter(|(one, next)| one == next).count();
            if repeats as f64 >= PLATEAU_SHARE * tiled.len() as f64 {
                return None;
            }
            divide(isa, tiled, 2 * fixed.tolerance + 1);
            let bits: f64 = trial.rough_bits(&rounded, &map, &mut buffers.wide.pool).iter().sum();
            let (step, most) = (
                f64::from(fixed.tolerance * BOUNDED_STEP / 16),
                if brick.is_film() { FILM_ROUNDING_WINS_FROM } else { ROUNDING_WINS_FROM }
                    * brick.channels() as f64,
            );
            if bits * LEAST_FILM_SHARE < most {
                lifted = lift(numbers, &map, step, effort, buffers).await;
            }
            if bits * lifted.iter().map(|own| own.share).reduce(f64::max).unwrap_or(1.0) >= most {
                return None;
            }
            (step, ROUNDING, Some(fixed.tolerance))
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
            is_thinned: tolerance.is_none() && !truncates,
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
    if asked == SpatialTransform::Dct {
        // Chroma, lifted frames and components reach further than samples.
        let reach = if has_klt { (brick.channels() as f64).sqrt() } else { 1.0 }
            * if map.colour || brick.is_film() { 2.0 } else { 1.0 };
        let wanted = (brick.channel_samples()
            / 8
            / dct::BOX
                .iter()
                .zip(brick.frame_dims())
                .map(|(&own, side)| side.min(own))
                .product::<usize>())
        .max(1);
        let (boxes, pool) = (
            Tiles::cut_spaced(numbers, &Fill::default(), dct::BOX, 1, wanted).await,
            &mut buffers.wide.pool,
        );
        for (plane, stack) in planes.iter_mut().zip(boxes.planes(isa, &map, pool)) {
            let own = pool.parts_of(&stack, boxes.stack.tiles);
            *plane = dct::best(isa, plane, &own, reach * fixed.size(), trial.may_lift_z, pool)
                .unwrap_or(plane.clone());
            pool.give(own.into_iter().chain([stack]));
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
    let is_flat_search = tolerance.is_none() && !trial.stack.is_deep();
    if !truncates
        && asked != SpatialTransform::Dct
        && (effort >= Effort::Thorough || effort == Effort::Normal && is_flat_search)
    {
        let large = Tiles::cut_large(numbers, &Fill::default(), 2).await;
        for (plane, stack) in planes.iter_mut().zip(large.planes(isa, &map, &mut buffers.wide.pool))
        {
            let mut runoff =
                Runoff::new(isa, brick.frame_dims(), stack, large.stack.tiles, &mut buffers.wide);
            let uncorrected = Quantized { tolerance: None, ..plane.clone() };
            plane.whitening = runoff.whitening(&Transform::Quantized(uncorrected));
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

/// For each channel of a film.
async fn lift(
    numbers: Numbers<'_>,
    map: &ValueMap,
    step: f64,
    effort: Effort,
    buffers: &mut WordBuffers,
) -> Vec<Lifted> {
    let (isa, brick, pool) = (numbers.probe.isa, &numbers.probe.brick, &mut buffers.wide.pool);
    if !brick.is_film() {
        return Vec::new();
    }
    let planes = Tiles::whole(numbers).await.planes(isa, map, pool);
    planes
        .into_iter()
        .map(|plane| Lifted::new(isa, plane, brick.extent[0], step, effort, pool))
        .collect()
}

/// Rounds to the nearest multiple of an odd step. No quotient is near a tie, so this is exact.
fn divide(isa: Isa, numbers: &mut [i32], step: u32) {
    let reciprocal = 1.0 / f64::from(step);
    vectorized!(isa, _ => for number in numbers {
        *number = nearest(f64::from(*number) * reciprocal);
    });
}
