//! Fits the prediction of each channel from those before it.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::errors::Spread;
use super::regression::{Lanes, Observations};
use super::tiles::Tiles;
use crate::Effort;
use crate::simd::run::{RUN, first_lanes, load, to_floats};
use crate::simd::{Isa, vectorized};
use crate::transform::channels::{MOST_SOURCES, Mix};
use crate::transform::prepare::ValueMap;
use crate::transform::weights::{self, BITS_EACH};
use crate::volume::{Grid, GridPool, Word};

/// The bits that a weight seems to save on all observations together, by chance.
const CHANCE: f64 = 2.0;
/// Less than this does not repay the noise that rounding a prediction adds.
const LEAST_BITS: f64 = 0.02;

/// A channel has `words` words.
pub fn fit<W: Word>(
    isa: Isa,
    tiles: &Tiles,
    map: &ValueMap,
    words: usize,
    effort: Effort,
    pool: &mut GridPool<W>,
) -> Mix {
    let (most, rounds) = match effort {
        Effort::Fast => (4, 1),
        Effort::Normal => (16, 2),
        _ => (MOST_SOURCES, 3),
    };
    let (stacks, slices) = (tiles.planes(isa, map, pool), tiles.stack.scored_slices());
    let details = Vec::from_iter(stacks.iter().map(|stack| details(isa, stack, &slices)));
    pool.give(stacks);
    let upkeep = BITS_EACH / words as f64 + CHANCE / (RUN * details[0].len()).max(1) as f64;
    // Each fit starts from the weights of the last.
    let (mut memory, mut fitted) = (Vec::new(), Vec::new());
    let channel = |channel: usize| {
        let terms = channel.min(most);
        for run in 0..details[channel].len() {
            memory.extend(details[channel - terms..channel].iter().rev().map(|source| source[run]));
            memory.push(details[channel][run]);
        }
        let mut observations = Observations::new(isa, terms, std::mem::take(&mut memory));
        for _ in 0..rounds {
            observations.set_weights(&fitted);
            let solution =
                observations.solve(&Spread::new(isa, &observations.errors()).importance());
            fitted = solution.cheapest(0, |count| {
                upkeep * count as f64 + if count > 0 { LEAST_BITS } else { 0.0 }
            });
        }
        memory = observations.into_memory();
        if weights::are_valid(&fitted) { fitted.clone() } else { Vec::new() }
    };
    Some(Mix((0..details.len()).map(channel).collect())).filter(Mix::is_used).unwrap_or_default()
}

/// What a word's four neighbours leave unexplained. The plane's own predictor will take the rest.
fn details<W: Word>(isa: Isa, stack: &Grid<W>, slices: &[usize]) -> Vec<Lanes> {
    let ([_, height, width], words, mut details) = (stack.dims(), stack.words(), Vec::new());
    // A single row or column is its own neighbour.
    let [down, right] = [height, width].map(|side| usize::from(side > 2));
    vectorized!(isa, simd => for &z in slices {
        for x in (right..width - right).step_by(RUN) {
            let inside = first_lanes::<_, W>(simd, RUN.min(width - right - x));
            for at in (down..height - down).map(|y| stack.row_start(z, y) + x) {
                let (own, mut sum) = (load(simd, words, at), f32x16::splat(simd, 0.0));
                for near in [at - right, at + right, at - down * stack.pitch(), at + down * stack.pitch()] {
                    sum += to_floats::<_, W>((own - load(simd, words, near)) & inside);
                }
                details.push(*(sum * 0.25));
            }
        }
    });
    details
}
