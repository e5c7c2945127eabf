//! Tries simple transforms on each channel's tiles, for the choices of lossy modes.

use super::cost::{mean_bits, predicted};
use super::tiles::{Stack, Tiles};
use crate::Effort;
use crate::simd::Isa;
use crate::transform::predict::{Predictor, Rule};
use crate::transform::prepare::ValueMap;
use crate::transform::wavelet::{self, Filter, Level, Prediction};
use crate::volume::{Brick, Grid, GridPool};

/// The estimate is blind to contexts, and so too kind to lifting along z. That must win by this factor.
const MARGIN: f64 = 1.01;
const SMOOTH: Filter = Filter::new(Prediction::Taps4, true);
const IN_SLICE: Predictor = Predictor::new(Rule::Gradient2d, i32::MIN);

pub struct Trial {
    isa: Isa,
    effort: Effort,
    pub stack: Stack,
    pub may_lift_z: bool,
}

impl Trial {
    pub fn new(isa: Isa, tiles: &Tiles, brick: &Brick, effort: Effort) -> Self {
        // Lifting across stacked frames would blur time steps together in the coarse levels.
        Self {
            isa,
            effort,
            stack: tiles.stack,
            may_lift_z: brick.extent[0] == 1 || brick.is_film(),
        }
    }

    /// For each channel, the bits per word that the simplest transforms leave.
    pub fn rough_bits(&self, tiles: &Tiles, map: &ValueMap, pool: &mut GridPool<i32>) -> Vec<f64> {
        let planes = tiles.planes(self.isa, map, pool);
        let bits = |plane| {
            let mut flat = pool.slices_of(&plane, &self.stack.scored_slices());
            let predicted = self.predicted(&plane, &mut flat, pool);
            let (in_slices, deep) = self.both_ways(plane, flat, Filter::CDF_5_3, pool);
            predicted.min(in_slices).min(deep)
        };
        planes.into_iter().map(bits).collect()
    }

    /// For each channel, whether a smooth wavelet gains by lifting along z.
    pub fn lifts_z(&self, tiles: &Tiles, map: &ValueMap, pool: &mut GridPool<i32>) -> Vec<bool> {
        let planes = tiles.planes(self.isa, map, pool);
        let gains = |plane| {
            let flat = pool.slices_of(&plane, &self.stack.scored_slices());
            let (in_slices, deep) = self.both_ways(plane, flat, SMOOTH, pool);
            deep < in_slices
        };
        planes.into_iter().map(gains).collect()
    }

    /// The bits without lifting along z, and with it.
    fn both_ways(
        &self,
        mut tiles: Grid<i32>,
        flat: Grid<i32>,
        in_plane: Filter,
        pool: &mut GridPool<i32>,
    ) -> (f64, f64) {
        let (in_slices, mut deep) = (self.attempt(&[&flat], in_plane, pool), f64::INFINITY);
        pool.give([flat]);
        if self.stack.is_deep() && self.may_lift_z {
            wavelet::lift_along_z(
                self.isa,
                &mut tiles,
                &Level { along_z: Some(Filter::CDF_5_3), in_plane },
            );
            let [low, high] = [2..3, 3..4].map(|z| pool.slices_of(&tiles, &self.stack.slices(z)));
            deep = MARGIN * self.attempt(&[&low, &high], in_plane, pool);
            pool.give([low, high]);
        }
        pool.give([tiles]);
        (in_slices, deep)
    }

    /// The bits of the better gradient. `flat` has the scored slices.
    fn predicted(&self, tiles: &Grid<i32>, flat: &mut Grid<i32>, pool: &mut GridPool<i32>) -> f64 {
        let in_slice =
            predicted(self.isa, flat, IN_SLICE, &Vec::from_iter(0..flat.dims()[0]), pool);
        if !self.stack.is_deep() || self.effort == Effort::Fast {
            return in_slice;
        }
        // This one also looks at the slice before.
        let mut seen = pool.slices_of(tiles, &self.stack.slices(1..4));
        let scored = Vec::from_iter((0..seen.dims()[0]).filter(|z| !z.is_multiple_of(3)));
        let deep = predicted(
            self.isa,
            &mut seen,
            Predictor { rule: Rule::Gradient3d, ..IN_SLICE },
            &scored,
            pool,
        );
        pool.give([seen]);
        in_slice.min(deep)
    }

    /// Transforms one level of the scored slices, which come in a low and a high half if they are
    /// lifted along z. A predictor on the low band stands in for the other levels.
    fn attempt(&self, halves: &[&Grid<i32>], in_plane: Filter, pool: &mut GridPool<i32>) -> f64 {
        let (isa, slices) = (self.isa, &Vec::from_iter(0..halves[0].dims()[0]));
        let level = [Level { along_z: None, in_plane }];
        let split = |half: &&Grid<i32>| wavelet::forward(isa, pool.copy_of(half), &level, pool);
        let mut bands = Vec::from_iter(halves.iter().flat_map(split));
        let low = predicted(isa, &mut bands[0], IN_SLICE, slices, pool);
        let bits = bands[1..].iter().fold(low, |bits, band| bits + mean_bits(isa, band, slices));
        // A tile one word wide or high has empty bands, and the others stand for more words.
        let shares = bands.iter().filter(|band| !band.dims().contains(&0)).count();
        pool.give(bands);
        bits / shares as f64
    }
}
