//! Chooses how to map a brick's samples to words.

use super::tiles::Tiles;
use super::{channels, cost};
use crate::Effort;
use crate::coder::WordBuffers;
use crate::simd::Isa;
use crate::transform::predict::Predictor;
use crate::transform::prepare::ValueMap;
use crate::volume::{GridPool, Word};

pub struct MapChooser<'a> {
    pub isa: Isa,
    pub tiles: &'a Tiles,
    pub buffers: &'a mut WordBuffers,
}

impl MapChooser<'_> {
    pub fn cheaper(&mut self, simple: ValueMap, other: ValueMap) -> ValueMap {
        // Gaps between words never help, so on a tie the other map has nothing to lose.
        if self.cost(&other) <= self.cost(&simple) { other } else { simple }
    }

    /// The colour transform rounds less than a mix, which the estimate cannot see.
    pub fn colour_or(&mut self, mixed: ValueMap, colour: ValueMap) -> ValueMap {
        let handicap = if mixed.mix.is_used() { 1.04 } else { 1.0 };
        if self.cost(&colour) <= handicap * self.cost(&mixed) { colour } else { mixed }
    }

    /// With the channels predicted from each other as far as that pays. A channel has `words` words.
    pub fn mixed(&mut self, map: ValueMap, words: usize, effort: Effort) -> ValueMap {
        let WordBuffers { narrow, wide } = self.buffers;
        let (isa, tiles) = (self.isa, self.tiles);
        let mix = match map.wide {
            true => channels::fit(isa, tiles, &map, words, effort, &mut wide.pool),
            false => channels::fit(isa, tiles, &map, words, effort, &mut narrow.pool),
        };
        ValueMap { mix, ..map }
    }

    fn cost(&mut self, map: &ValueMap) -> f64 {
        let WordBuffers { narrow, wide } = self.buffers;
        if map.wide {
            gradient_cost(self.isa, self.tiles, map, &mut wide.pool)
        } else {
            gradient_cost(self.isa, self.tiles, map, &mut narrow.pool)
        }
    }
}

fn gradient_cost<W: Word>(isa: Isa, tiles: &Tiles, map: &ValueMap, pool: &mut GridPool<W>) -> f64 {
    let mut planes = tiles.planes(isa, map, pool);
    let slices = tiles.stack.scored_slices();
    let costs = planes
        .iter_mut()
        .map(|plane| cost::predicted(isa, plane, Predictor::GRADIENT, &slices, pool));
    let cost = costs.sum();
    pool.give(planes);
    cost
}
