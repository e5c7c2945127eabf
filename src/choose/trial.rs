//! Tries the transforms on one channel's tiles.

use super::cost::{mean_bits, predicted};
use super::tiles::{Stack, Tiles};
use crate::Effort;
use crate::simd::Isa;
use crate::transform::Transform;
use crate::transform::predict::{Predictor, Rule};
use crate::transform::prepare::ValueMap;
use crate::transform::wavelet::{self, Filter, LEVELS, Level, MOST_Z_LEVELS, Prediction, Wavelet};
use crate::transform::whiten::{self, Whitening};
use crate::volume::{Brick, Grid, GridPool, Word};

/// The estimate is blind to contexts, and so too kind to wavelets in general, and to lifting
/// along z and leaving out the update in particular. Each must win by this factor.
const MARGIN: f64 = 1.01;
/// The most that the estimate errs by.
const CLOSE: f64 = 1.1;
/// A gradient is undone far more slowly than a wavelet.
const FAST_MARGIN: f64 = 0.88;
const SHARP: Filter = Filter::new(Prediction::Taps2, false);
const SMOOTH: Filter = Filter::new(Prediction::Taps4, true);

pub struct Trial {
    pub isa: Isa,
    pub effort: Effort,
    pub stack: Stack,
    pub may_lift_z: bool,
    pub may_be_labels: bool,
    /// The lowest word, before any colour transform.
    pub floor: i32,
}

pub struct Verdict {
    pub transform: Transform,
    /// The best wavelet, even if a predictor is better still.
    pub wavelet: Wavelet,
    /// The others that are close enough for the estimate to be wrong about them.
    pub rivals: Vec<Transform>,
}

/// A finest level, and what it costs in bits per word.
#[derive(Clone)]
struct Candidate {
    level: Level,
    whitening: Vec<Whitening>,
    bits: f64,
}

impl Trial {
    pub fn new(isa: Isa, tiles: &Tiles, brick: &Brick, effort: Effort) -> Self {
        // Lifting across stacked frames would blur time steps together in the coarse levels.
        let may_lift_z = brick.extent[0] == 1;
        Self { isa, effort, stack: tiles.stack, may_lift_z, may_be_labels: false, floor: i32::MIN }
    }

    /// One for each channel.
    pub fn verdicts<W: Word>(
        &self,
        tiles: &Tiles,
        map: &ValueMap,
        pool: &mut GridPool<W>,
    ) -> Vec<Verdict> {
        let planes = tiles.planes(self.isa, map, pool);
        planes.into_iter().map(|plane| self.best(plane, pool)).collect()
    }

    /// For each channel, the bits per word that the simplest transforms leave.
    pub fn rough_bits(&self, tiles: &Tiles, map: &ValueMap, pool: &mut GridPool<i32>) -> Vec<f64> {
        let planes = tiles.planes(self.isa, map, pool);
        let bits = |plane| {
            let mut flat = pool.slices_of(&plane, &self.stack.scored_slices());
            let predicted = self.predictors(&plane, &mut flat, pool);
            let (in_slices, deep) = self.both_ways(plane, flat, Filter::CDF_5_3, pool);
            predicted.iter().fold(in_slices.min(deep), |least, own| least.min(own.1))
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
    fn both_ways<W: Word>(
        &self,
        tiles: Grid<W>,
        flat: Grid<W>,
        in_plane: Filter,
        pool: &mut GridPool<W>,
    ) -> (f64, f64) {
        let in_slices = self.attempt(&[&flat], Level { along_z: None, in_plane }, false, pool);
        pool.give([flat]);
        let deep = self.attempt_deep(tiles, in_plane, false, pool);
        (in_slices.bits, deep.map_or(f64::INFINITY, |deep| deep.bits))
    }

    fn best<W: Word>(&self, tiles: Grid<W>, pool: &mut GridPool<W>) -> Verdict {
        let mut flat = pool.slices_of(&tiles, &self.stack.scored_slices());
        let predicted = self.predictors(&tiles, &mut flat, pool);
        let (wavelet, plain) = self.best_wavelet(tiles, &flat, pool);
        let has_runs = has_runs(&flat);
        pool.give([flat]);

        let mut entries = Vec::from_iter(
            [&wavelet, &plain].map(|own| (own.transform().into(), own.bits * MARGIN)),
        );
        let margin = if self.effort == Effort::Fast { FAST_MARGIN } else { MARGIN };
        let (mut best, mut least) = (0, wavelet.bits * margin);
        for (predictor, bits) in predicted {
            if bits < least || (bits == 0.0 && has_runs) {
                (best, least) = (entries.len(), bits);
            }
            entries.push((Transform::Predict(predictor), bits));
        }
        let (transform, bits) = entries.remove(best);
        let is_rival = |(other, own): &(Transform, f64)| *other != transform && *own < bits * CLOSE;
        let mut rivals = Vec::from_iter(entries.into_iter().filter(is_rival).map(|entry| entry.0));
        rivals.dedup();
        Verdict { transform, wavelet: wavelet.transform(), rivals }
    }

    /// Those that may suit, with their bits. `flat` has the scored slices.
    fn predictors<W: Word>(
        &self,
        tiles: &Grid<W>,
        flat: &mut Grid<W>,
        pool: &mut GridPool<W>,
    ) -> Vec<(Predictor, f64)> {
        let (isa, in_slice) = (self.isa, Predictor::new(Rule::Gradient2d, self.floor));
        let all = Vec::from_iter(0..flat.dims()[0]);
        let mut found = vec![(in_slice, predicted(isa, flat, in_slice, &all, pool))];
        let others = [
            (self.stack.is_deep && self.effort != Effort::Fast)
                .then_some(Predictor::new(Rule::Gradient3d, self.floor)),
            (self.may_be_labels && has_runs(flat)).then_some(Predictor::LABEL),
        ];
        for predictor in others.into_iter().flatten() {
            // These also look at the slice before.
            let mut seen = pool.slices_of(tiles, &self.stack.slices(1..4));
            let is_scored = |z: &usize| !self.stack.is_deep || !z.is_multiple_of(3);
            let scored = Vec::from_iter((0..seen.dims()[0]).filter(is_scored));
            found.push((predictor, predicted(isa, &mut seen, predictor, &scored, pool)));
            pool.give([seen]);
        }
        found
    }

    /// The best, and the best with CDF 5/3 in the slice.
    fn best_wavelet<W: Word>(
        &self,
        tiles: Grid<W>,
        flat: &Grid<W>,
        pool: &mut GridPool<W>,
    ) -> (Candidate, Candidate) {
        let is_fast = self.effort == Effort::Fast;
        let level = |prediction| Level { along_z: None, in_plane: Filter::new(prediction, true) };
        let mut attempt = |level| self.attempt(&[flat], level, false, pool);
        let mut plain = attempt(level(Prediction::Taps2));
        let mut best = plain.clone();
        for &prediction in &Prediction::ALL[1..if is_fast { 2 } else { 4 }] {
            let longer = attempt(level(prediction));
            if longer.bits >= best.bits {
                break;
            }
            best = longer;
        }
        if !is_fast && matches!(best.level.in_plane, Filter::CDF_5_3 | SMOOTH) {
            let mut sharp = attempt(Level { along_z: None, in_plane: SHARP });
            sharp.bits *= MARGIN;
            best = best.or_cheaper(sharp);
        }
        let in_plane = best.level.in_plane;
        if !is_fast {
            best = best.clone().or_cheaper(self.attempt(&[flat], best.level, true, pool));
        }
        if in_plane == Filter::CDF_5_3 {
            plain = best.clone();
        } else if !is_fast && !self.stack.is_deep && plain.bits < best.bits * CLOSE {
            plain = self.attempt(&[flat], plain.level, true, pool);
        }
        let deep = self.attempt_deep(tiles, in_plane, !is_fast, pool);
        (deep.into_iter().fold(best, Candidate::or_cheaper), plain)
    }

    /// Lifts along z first, where that is allowed.
    fn attempt_deep<W: Word>(
        &self,
        mut tiles: Grid<W>,
        in_plane: Filter,
        whitens: bool,
        pool: &mut GridPool<W>,
    ) -> Option<Candidate> {
        let along_z = Some(Filter::new(Prediction::Taps2, in_plane != SHARP));
        let deep = (self.stack.is_deep && self.may_lift_z).then(|| {
            let level = Level { along_z, in_plane };
            wavelet::lift_along_z(self.isa, &mut tiles, &level);
            let [low, high] = [2..3, 3..4].map(|z| pool.slices_of(&tiles, &self.stack.slices(z)));
            let deep = self.attempt(&[&low, &high], level, whitens, pool);
            pool.give([low, high]);
            Candidate { bits: deep.bits * MARGIN, ..deep }
        });
        pool.give([tiles]);
        deep
    }

    /// Transforms one level of the scored slices, which come in a low and a high half if they are
    /// lifted along z. A predictor on the low band stands in for the other levels.
    fn attempt<W: Word>(
        &self,
        halves: &[&Grid<W>],
        level: Level,
        whitens: bool,
        pool: &mut GridPool<W>,
    ) -> Candidate {
        let (isa, slices) = (self.isa, &Vec::from_iter(0..halves[0].dims()[0]));
        let in_plane = [Level { along_z: None, ..level }];
        let split = |half: &&Grid<W>| wavelet::forward(isa, pool.copy_of(half), &in_plane, pool);
        let mut bands = Vec::from_iter(halves.iter().flat_map(split));
        let gradient = Predictor::new(Rule::Gradient2d, self.floor);
        let mut bits = predicted(isa, &mut bands[0], gradient, slices, pool);
        let mut whitening = Vec::new();
        for band in &mut bands[1..] {
            let mut least = mean_bits(isa, band, slices);
            let mut weights = if whitens {
                whiten::fit(isa, &Vec::from_iter(slices.iter().map(|&z| (&*band, z))))
            } else {
                Whitening::NONE
            };
            if weights != Whitening::NONE {
                whiten::forward(isa, band, weights);
                let whitened = mean_bits(isa, band, slices);
                if whitened < least { least = whitened } else { weights = Whitening::NONE }
            }
            bits += least;
            whitening.push(weights);
        }
        // A tile one word wide or high has empty bands, and the others stand for more words.
        let shares = bands.iter().filter(|band| !band.dims().contains(&0)).count();
        pool.give(bands);
        Candidate { level, whitening, bits: bits / shares as f64 }
    }
}

impl Candidate {
    fn or_cheaper(self, other: Self) -> Self {
        if other.bits < self.bits { other } else { self }
    }

    fn transform(&self) -> Wavelet {
        // Coarser levels are rougher, and do better with a shorter filter.
        let coarse = match self.level.in_plane {
            short @ (SHARP | Filter::CDF_5_3) => short,
            _ => SMOOTH,
        };
        let level = |index: usize| Level {
            along_z: self.level.along_z.filter(|_| index < MOST_Z_LEVELS),
            in_plane: if index == 0 { self.level.in_plane } else { coarse },
        };
        Wavelet::new((0..LEVELS).map(level).collect(), &self.whitening)
    }
}

/// Whether most words repeat the one before them.
fn has_runs<W: Word>(tiles: &Grid<W>) -> bool {
    let changes =
        |row: &[W]| row.iter().zip(&row[1..]).filter(|(left, right)| left != right).count();
    3 * tiles.rows().map(changes).sum::<usize>() <= tiles.dims().iter().product()
}
