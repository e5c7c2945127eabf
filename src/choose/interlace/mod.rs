//! Fits interlaced prediction to tiles of a layer.

mod fit;
mod observe;
mod search;

use fit::{Fitted, fit};
use observe::{Observer, tile_dims};
use search::Search;

use super::numbers::Numbers;
use super::tiles::Tiles;
use crate::Effort;
use crate::format::Plan;
use crate::simd::Isa;
use crate::transform::interlace::{Interlace, Rule, reach};
use crate::transform::prepare::Fill;
use crate::transform::wavelet::MOST_Z_LEVELS;
use crate::volume::{GridPool, Word};

/// By about this many bits a word, a level costs more than the next finer one.
const RISE: f64 = 0.7;
/// The fewest slices of a frame that may be parted, and those of a tile that shows its trends then.
pub const DEEP_FILM: usize = 4;
const HOPELESS_BITS: f64 = 0.1;

/// The tiles of the finest levels.
pub struct Sampled {
    pub levels: Vec<Tiles>,
    search: Search,
    channel_samples: usize,
}

impl Sampled {
    pub async fn cut(numbers: Numbers<'_>, fill: &Fill, effort: Effort) -> Self {
        const FEWEST_TILES: usize = 4;
        let (brick, mut levels) = (&numbers.probe.brick, Vec::new());
        let mut search = Search::new(
            effort,
            numbers.is_converted(),
            brick.is_film() && brick.extent[1] < 2 * DEEP_FILM,
        );
        // Tiles do not show what long steps lose where they are mirrored, which is much of a small slice.
        let longest = (brick.dims()[1].min(brick.dims()[2]) / 12).max(4);
        while reach(search.orbits) > longest {
            search.orbits -= 1;
        }
        for (level, each) in search.samples_per_tile.iter().enumerate() {
            // Parting stacked frames would leave some out of the coarse levels.
            let may_part = brick.extent[0] == 1 || brick.is_film() && brick.extent[1] >= DEEP_FILM;
            let is_deep = level < MOST_Z_LEVELS && may_part && brick.extent[1] > 2 << level;
            let tile = tile_dims(if is_deep { 3 } else { 1 }, reach(search.orbits));
            let wanted = (brick.channel_samples() / each).max(FEWEST_TILES);
            levels.push(Tiles::cut_spaced(numbers, fill, tile, 1 << level, wanted).await);
        }
        Self { levels, search, channel_samples: brick.channel_samples() }
    }

    /// One for each channel, or one for all if they are stacked. The number of levels that part the slices
    /// may be `agreed` already.
    pub fn fit<W: Word>(
        &self,
        isa: Isa,
        plan: &Plan,
        floor: i32,
        mut agreed: Option<usize>,
        pool: &mut GridPool<W>,
    ) -> Vec<Interlace> {
        let (mut planes, mut words): (Vec<Vec<Observer<W>>>, _) =
            (Vec::new(), self.channel_samples);
        for tiles in &self.levels {
            let (mut stacks, mut count) = (tiles.planes(isa, &plan.map, pool), tiles.stack.tiles);
            if plan.is_stacked {
                let each = (0..)
                    .zip(&stacks)
                    .map(|(channel, stack)| pool.slices_of(stack, &[channel % count]));
                let each = Vec::from_iter(each);
                (count, words) = (each.len(), each.len() * self.channel_samples);
                let stacked = pool.stack(each, count);
                pool.give(std::mem::replace(&mut stacks, stacked));
            }
            planes.resize_with(stacks.len(), Vec::new);
            for (levels, stack) in planes.iter_mut().zip(&stacks) {
                levels.push(Observer::new(isa, stack, count, reach(self.search.orbits), pool));
            }
            pool.give(stacks);
        }
        let fit = |levels: Vec<Observer<W>>| {
            let (z_levels, rules) = self.rules(isa, &levels, words, agreed);
            // Mixed channels need the same coarse levels.
            agreed = plan.map.mix.is_used().then_some(z_levels);
            levels.into_iter().for_each(|level| level.release(pool));
            Interlace::new(z_levels, rules, floor)
        };
        planes.into_iter().map(fit).collect()
    }

    /// With the number of levels that part the slices, which may be `agreed` already.
    fn rules<W: Word>(
        &self,
        isa: Isa,
        levels: &[Observer<W>],
        words: usize,
        agreed: Option<usize>,
    ) -> (usize, Vec<Vec<Rule>>) {
        let fit = |level: usize, band: usize| {
            let observed = levels[level].observe(band, self.search.orbits);
            fit(isa, observed, band, words >> (2 + 2 * level), &self.search)
        };
        let in_slice = |level| Vec::from_iter((1..4).map(|band| fit(level, band)));
        let mut fits = Vec::from_iter((0..levels.len()).map(in_slice));
        let mean =
            |some: &[Fitted]| some.iter().map(|own| own.bits).sum::<f64>() / some.len() as f64;
        let mut z_levels = 0;
        while levels.get(z_levels).is_some_and(Observer::is_deep) && agreed != Some(z_levels) {
            // Most scans with thick slices show by the last band alone that they have nothing to gain.
            let last = fit(z_levels, 7);
            if agreed.is_none() && last.bits > fits[z_levels][2].bits + HOPELESS_BITS {
                break;
            }
            let odd = Vec::from_iter((4..7).map(|band| fit(z_levels, band)).chain([last]));
            let flat = mean(&fits[z_levels]);
            let low = fits.get(z_levels + 1).map_or(flat + RISE, |next| mean(next) + RISE / 4.0);
            if agreed.is_none() && mean(&odd) > (3.0 * flat + low) / 4.0 {
                break;
            }
            fits[z_levels].extend(odd);
            z_levels += 1;
        }
        let rules = fits.into_iter().map(|level| level.into_iter().map(|own| own.rule).collect());
        // A level without tiles of its own follows the last that has some.
        (if z_levels == levels.len() { MOST_Z_LEVELS } else { z_levels }, rules.collect())
    }
}
