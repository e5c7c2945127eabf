//! The lossless film of a plane whose content moves and is otherwise nearly the same. It has no coarse
//! resolutions, so it must gain much.

use super::blocks::{BlockChooser, searches};
use super::lifting::Lifter;
use crate::Effort;
use crate::choose::cost::predicted;
use crate::choose::interlace::Sampled;
use crate::choose::numbers::Numbers;
use crate::choose::probe::{Probe, at_once};
use crate::choose::tiles::Tiles;
use crate::format::Plan;
use crate::simd::Isa;
use crate::transform::film::{Film, Stacking};
use crate::transform::interlace::Interlace;
use crate::transform::motion::{FULL_WEIGHT, Shift, compensate};
use crate::transform::predict::{Predictor, Rule};
use crate::transform::prepare::{Fill, ValueMap};
use crate::volume::{AnySlice, Brick, Dims, Grid, GridPool};

/// Of two frames, for a first look.
const GLIMPSE: Dims = [1, 64, 96];
/// Motion must leave at most this share of the bits of a glimpse.
const PROMISING: f64 = 0.8;
/// What rounding to whole words amounts to.
const STEP: f64 = 2.0;

/// Whether following motion may repay a trial, by the first channel.
pub async fn follows_motion(
    numbers: Numbers<'_>,
    map: &ValueMap,
    pool: &mut GridPool<i32>,
) -> bool {
    let (isa, map) = (numbers.probe.isa, ValueMap { wide: true, ..map.clone() });
    let mut planes =
        Tiles::cut_films(numbers, &map.fill, GLIMPSE, 2, 1).await.planes(isa, &map, pool);
    let pair = pool.parts_of(&planes[0], 2);
    let found = BlockChooser { isa, search: searches(Effort::Fast)[0], level: 0, price: 1 }
        .matches([&pair[1], &pair[0]]);
    let mut bits = |weight: i32, moves: bool| {
        let shift = |own: Shift| Shift { vector: if moves { own.vector } else { [0; 3] }, weight };
        let (mut left, motion) = (pool.copy_of(&pair[1]), found.motion().map(shift));
        compensate::apply(isa, &mut left, &pair[0], &motion, true);
        let bits =
            predicted(isa, &mut left, Predictor::new(Rule::Gradient2d, i32::MIN), &[0], pool);
        planes.push(left);
        bits
    };
    let is_promising =
        bits(FULL_WEIGHT, true) < PROMISING * bits(FULL_WEIGHT, false).min(bits(0, false));
    pool.give(planes.into_iter().chain(pair));
    is_promising
}

/// `still` suits the frames as they are.
pub fn moving_film(
    isa: Isa,
    plane: &Grid<i32>,
    brick: &Brick,
    still: &Interlace,
    effort: Effort,
    pool: &mut GridPool<i32>,
) -> Option<Film<Interlace>> {
    let [count, depth, height, width, _] = brick.extent;
    let frames = pool.parts_of(plane, count);
    let state =
        Lifter { isa, effort, step: STEP, updates: false, may_move: true, pool }.lift(frames);
    let is_predicted = |frame: usize| !frame.is_multiple_of(1 << state.lifting.levels.len());
    let predicted = state.frames.iter().enumerate().filter(|own| is_predicted(own.0));
    let words = Vec::from_iter(predicted.flat_map(|own| own.1.rows()).flatten().copied());
    pool.give(state.frames);
    if words.is_empty() {
        return None;
    }
    let left = Brick {
        extent: [words.len() / (depth * height * width), depth, height, width, 1],
        ..*brick
    };
    let (probe, plan) = (
        Probe::new(isa, &left, AnySlice::new(&words)),
        Plan::new(ValueMap::identity(true), Vec::new()),
    );
    let sampled = at_once(Sampled::cut(Numbers::direct(&probe), &Fill::default(), effort));
    let of_left = sampled
        .fit(isa, &plan, i32::MIN, Some(still.z_levels()), pool)
        .pop()
        .filter(|own| own.z_levels() == still.z_levels())?;
    let frames = (0..count)
        .map(|frame| if is_predicted(frame) { &of_left } else { still }.clone())
        .collect();
    Some(Film { frames, lifting: state.lifting, stacking: Stacking::default() })
}
