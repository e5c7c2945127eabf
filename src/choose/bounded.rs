//! Chooses how to keep a bound: by a transform and its corrections, or by rounding and lossless coding.

use super::conversion::Fixed;
use super::film::{Lifted, lift};
use super::numbers::Numbers;
use super::tiles::Tiles;
use super::trial::Trial;
use super::{Goal, dct};
use crate::Effort;
use crate::base::Version;
use crate::coder::WordBuffers;
use crate::simd::{Isa, vectorized};
use crate::transform::prepare::{Fill, ValueMap};
use crate::volume::{Dims, nearest};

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
pub const BOUNDED_STEP: u32 = 33;
/// Below this many bits few samples come near the bound, and so the step is coarser.
const SPARSE_BITS: f64 = 0.65;
const SPARSE_STEP: u32 = 39;
/// Rounding's predictors fall behind the wavelet where this share of the bends is smooth, at any rate.
const SMOOTH_SHARE: f64 = 0.58;
const FEWEST_BENDS: usize = 64;
const DCT_SLICE: Dims = [1, 64, 64];
const DCT_SLICES: usize = 4;
const DCT_CHANNELS: usize = 8;

pub struct Transformed {
    pub step: f64,
    pub has_dct: bool,
    /// Whether rounding is better than the wavelet.
    pub needs_dct: bool,
    /// For each channel of a film.
    pub lifted: Vec<Lifted>,
}

/// `None` if rounding is better.
pub async fn bounded(
    numbers: Numbers<'_>,
    fixed: &Fixed<'_>,
    tiles: &Tiles,
    trial: &Trial,
    goal @ &Goal { effort, .. }: &Goal,
    buffers: &mut WordBuffers,
) -> Option<Transformed> {
    let (isa, brick, map) = (numbers.probe.isa, &numbers.probe.brick, &ValueMap::identity(true));
    let mut rounded = tiles.clone();
    let tiled: &mut [i32] = bytemuck::cast_slice_mut(rounded.samples.bytes_mut());
    let repeats = tiled.iter().zip(&tiled[1..]).filter(|(one, next)| one == next).count();
    if repeats as f64 >= PLATEAU_SHARE * tiled.len() as f64 {
        return None;
    }
    divide(isa, tiled, 2 * fixed.tolerance + 1);
    let bits = trial.rough_bits(&rounded, map, &mut buffers.wide.pool);
    let bits = bits.iter().sum::<f64>() / bits.len() as f64;
    let step = fixed.tolerance * if bits < SPARSE_BITS { SPARSE_STEP } else { BOUNDED_STEP } / 16;
    let has_dct = suits_a_dct(numbers, step, fixed.size(), goal, buffers).await;
    let (step, is_smooth) = (f64::from(step), is_finely_sampled(tiles, fixed.tolerance));
    let lifted = match has_dct || is_smooth || bits * LEAST_FILM_SHARE < FILM_ROUNDING_WINS_FROM {
        true => lift(numbers, map, step, effort, buffers).await,
        false => Vec::new(),
    };
    let share = lifted.iter().map(|own| own.share).reduce(f64::max).unwrap_or(1.0);
    let most_bits = if brick.is_film() { FILM_ROUNDING_WINS_FROM } else { ROUNDING_WINS_FROM };
    let needs_dct = !is_smooth && bits * share >= most_bits;
    (has_dct || !needs_dct).then_some(Transformed { step, has_dct, needs_dct, lifted })
}

/// Whether a few slices, of words up to `size`, speak for a DCT.
pub async fn suits_a_dct(
    numbers: Numbers<'_>,
    step: u32,
    size: f64,
    goal: &Goal,
    buffers: &mut WordBuffers,
) -> bool {
    if goal.effort == Effort::Fast || goal.version == Version::V1 {
        return false;
    }
    let (isa, pool) = (numbers.probe.isa, &mut buffers.wide.pool);
    let slices = Tiles::cut_spaced(numbers, &Fill::default(), DCT_SLICE, 1, DCT_SLICES).await;
    let channels = slices.planes(isa, &ValueMap::identity(true), pool);
    let some = Vec::from_iter(channels.iter().step_by(channels.len().div_ceil(DCT_CHANNELS)));
    let wins = dct::wins_within_bound(isa, &some, step, size, pool);
    pool.give(channels);
    wins
}

/// Whether rows bend smoothly, as in a well-resolved simulation: their fourth differences are under half
/// of their second ones. Noise and edges make them larger. Bends within the tolerance cost nothing either way.
fn is_finely_sampled(tiles: &Tiles, tolerance: u32) -> bool {
    let numbers: &[i32] = bytemuck::cast_slice(tiles.samples.as_slice().bytes());
    let (mut bends, mut smooth) = (0, 0);
    for five in numbers.chunks_exact(tiles.width()).step_by(3).flat_map(|row| row.chunks_exact(5)) {
        let bend =
            |at: usize| i64::from(five[at - 1]) - 2 * i64::from(five[at]) + i64::from(five[at + 1]);
        let (second, fourth) = (bend(2).abs(), (bend(1) - 2 * bend(2) + bend(3)).abs());
        if 2 * second > i64::from(tolerance) {
            bends += 1;
            smooth += usize::from(2 * fourth < second);
        }
    }
    bends >= FEWEST_BENDS && smooth as f64 > SMOOTH_SHARE * bends as f64
}

/// Rounds to the nearest multiple of an odd step. No quotient is near a tie, so this is exact.
fn divide(isa: Isa, numbers: &mut [i32], step: u32) {
    let reciprocal = 1.0 / f64::from(step);
    vectorized!(isa, _ => for number in numbers {
        *number = nearest(f64::from(*number) * reciprocal);
    });
}
