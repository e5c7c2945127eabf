//! Fits the rule of one band.

use super::Search;
use super::observe::{Observed, ROWS};
use crate::choose::errors::{Spread, dot, shrinks_most, smallness, upkeep};
use crate::choose::regression::{Lanes, ONE, Observations};
use crate::simd::run::RUN;
use crate::simd::{Isa, vectorized};
use crate::transform::interlace::{Busy, Rule, orbits};
use crate::transform::whiten::Whitening;

/// The mean of the first orbit.
const FIRST_GUESS: [i16; 1] = [ONE / 2];
/// The share of the words with any spread that counts as calm.
const CALM_SHARE: f64 = 0.7;
/// The bits that explaining a share of the variance saves, for each unit of that.
const BITS_OF_VARIANCE: f64 = 0.72;
/// The bits that flipping saves and that each step of whitening loses by rounding, over the mean importance.
const FLIPPING: f64 = 0.05;
const ROUNDING: f64 = 0.05;

pub struct Fitted {
    pub rule: Rule,
    /// For each word.
    pub bits: f64,
}

/// `words` is how many the rule will serve.
pub fn fit(isa: Isa, observed: Observed, band: usize, words: usize, search: &Search) -> Fitted {
    let Observed { mut observations, extremes } = observed;
    observations.set_weights(&FIRST_GUESS);
    let (mut errors, mut rule) = (observations.errors(), Rule::new(Vec::new()));
    let upkeep = upkeep(words, errors.len());
    for _ in 0..search.rounds {
        let solution = observations.solve(&Spread::new(isa, &errors).importance());
        rule.weights = solution.cheapest(Rule::FEWEST_WEIGHTS, |count| {
            let loads: usize = orbits(band)[..count - 1].iter().map(|orbit| orbit.size()).sum();
            search.load_price * loads as f64 + upkeep * count as f64
        });
        observations.set_weights(&rule.weights);
        errors = observations.errors();
    }
    if search.has_classes {
        part_by_spread(isa, observations, &extremes, &mut rule, &mut errors, upkeep);
    }
    let mut clamped = errors.clone();
    let [low, high] = extremes.each_ref().map(|own| own.as_flattened());
    vectorized!(isa, _ => for (error, (&low, &high)) in clamped.as_flattened_mut().iter_mut().zip(low.iter().zip(high)) {
        *error = if *error < -high { -high } else if *error > -low { -low } else { *error };
    });
    let spreads = [errors, clamped].map(|errors| (Spread::new(isa, &errors), errors));
    let bits = spreads.each_ref().map(|(spread, _)| spread.bits());
    rule.clamps = bits[1] < bits[0];
    let (spread, errors) = &spreads[usize::from(rule.clamps)];
    let (whitening, saved) = if search.whitens {
        whitening(isa, errors, spread, search)
    } else {
        (Whitening::NONE, 0.0)
    };
    (rule.whitening, rule.flips) = (whitening, whitening == Whitening::NONE);
    Fitted { bits: bits[usize::from(rule.clamps)] - saved, rule }
}

/// Gives edges and plains their own weights, if that pays.
fn part_by_spread(
    isa: Isa,
    mut observations: Observations,
    [low, high]: &[Vec<Lanes>; 2],
    rule: &mut Rule,
    errors: &mut Vec<Lanes>,
    upkeep: f64,
) {
    let gaps = Vec::from_iter(
        high.as_flattened().iter().zip(low.as_flattened()).map(|(high, low)| high - low),
    );
    let mut some =
        Vec::from_iter(gaps.iter().step_by(7).map(|&gap| gap as u32).filter(|&gap| gap > 0));
    let rank = (some.len() as f64 * CALM_SHARE) as usize;
    if some.is_empty() {
        return;
    }
    let threshold = (*some.select_nth_unstable(rank).1).min(Busy::LARGEST_THRESHOLD - 1) + 1;
    let (spread, mut parted) = (Spread::new(isa, errors), errors.clone());
    let [calm, weights] = [false, true].map(|is_busy| {
        let is_own = || gaps.iter().map(move |&gap| (gap >= threshold as f32) == is_busy);
        let mut importance = spread.importance();
        for (importance, is_own) in importance.as_flattened_mut().iter_mut().zip(is_own()) {
            *importance = if is_own { *importance } else { 0.0 };
        }
        let weights = observations.solve(&importance).weights(rule.weights.len());
        observations.set_weights(&weights);
        let own = observations.errors();
        for ((error, &own), is_own) in
            parted.as_flattened_mut().iter_mut().zip(own.as_flattened()).zip(is_own())
        {
            *error = if is_own { own } else { *error };
        }
        weights
    });
    if Spread::new(isa, &parted).bits() + upkeep * (calm.len() as f64) < spread.bits() {
        (rule.weights, rule.busy, *errors) = (calm, Some(Busy { threshold, weights }), parted);
    }
}

/// With the bits that it saves. Flipping would scramble the signs that it works on, so it must beat that.
fn whitening(isa: Isa, errors: &[Lanes], spread: &Spread, search: &Search) -> (Whitening, f64) {
    if errors.len() < ROWS {
        return (Whitening::NONE, 0.0);
    }
    let mut importance = spread.importance();
    importance.iter_mut().step_by(ROWS).for_each(|first_row| *first_row = [0.0; RUN]);
    importance.iter_mut().for_each(|row| (row[0], row[RUN - 1]) = (0.0, 0.0));
    let (importance, all) = (&importance.as_flattened()[RUN..], errors.as_flattened());
    let sides = Vec::from_iter(
        all[RUN - 1..].iter().zip(&all[RUN + 1..]).map(|(left, right)| left + right),
    );
    let own = &all[RUN..];
    let energy = dot(isa, [own, own, importance]).max(f64::MIN_POSITIVE);
    let smallness = smallness(isa, own, importance);
    let [beside, above] = [(&sides[..], 0.5), (all, 1.0)].map(|(source, share)| {
        let cross = dot(isa, [source, own, importance]);
        let weight = cross / dot(isa, [source, source, importance]).max(f64::MIN_POSITIVE);
        let saved = share * (BITS_OF_VARIANCE * weight * cross / energy - ROUNDING * smallness);
        let pays = saved > search.whitening_price
            && (!search.expects_jumps || shrinks_most(isa, own, source, weight as f32));
        if pays { ((64.0 * weight).round().clamp(-64.0, 64.0) as i8, saved) } else { (0, 0.0) }
    });
    match beside.1 + above.1 - FLIPPING * smallness {
        saved if saved > 0.0 => (Whitening { beside: beside.0, above: above.0 }, saved),
        _ => (Whitening::NONE, 0.0),
    }
}
