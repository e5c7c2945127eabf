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
    /// The estimate for it, per word.
    pub bits: f64,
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
        let mut planes = tiles.planes(self.isa, map, pool);
        let verdicts = planes.iter_mut().map(|plane| self.best(plane, pool)).collect();
        pool.give(planes);
        verdicts
    }

    fn best<W: Word>(&self, tiles: &mut Grid<W>, pool: &mut GridPool<W>) -> Verdict {
        let scored = self.stack.scored_slices();
        let mut flat = pool.take([scored.len(), tiles.dims()[1], tiles.dims()[2]]);
        for (z, &source) in scored.iter().enumerate() {
            let (span, source) = (flat.span(z..z + 1), tiles.span(source..source + 1));
            flat.words_mut()[span].copy_from_slice(&tiles.words()[source]);
        }
        let (wavelet, plain) = self.best_wavelet(tiles, &flat, pool);
        let has_runs = has_runs(&flat);
        pool.give([flat]);

        let is_fast = self.effort == Effort::Fast;
        let predictors = [
            Some(Predictor::new(Rule::Gradient2d, self.floor)),
            (self.stack.is_deep && !is_fast)
                .then_some(Predictor::new(Rule::Gradient3d, self.floor)),
            (self.may_be_labels && has_runs).then_some(Predictor::LABEL),
        ];
        let mut entries = Vec::from_iter(
            [&wavelet, &plain].map(|own| (own.transform().into(), own.bits * MARGIN)),
        );
        let (mut best, mut least) = (0, wavelet.bits * if is_fast { FAST_MARGIN } else { MARGIN });
        for predictor in predictors.into_iter().flatten() {
            let bits = predicted(self.isa, tiles, predictor, &scored, pool);
            if bits < least || (bits == 0.0 && has_runs) {
                (best, least) = (entries.len(), bits);
            }
            entries.push((Transform::Predict(predictor), bits));
        }
        let (transform, bits) = entries.remove(best);
        let is_rival = |(other, own): &(Transform, f64)| *other != transform && *own < bits * CLOSE;
        let mut rivals = Vec::from_iter(entries.into_iter().filter(is_rival).map(|entry| entry.0));
        rivals.dedup();
        Verdict { transform, bits, wavelet: wavelet.transform(), rivals }
    }

    /// The best, and the best with CDF 5/3 in the slice.
    fn best_wavelet<W: Word>(
        &self,
        tiles: &Grid<W>,
        flat: &Grid<W>,
        pool: &mut GridPool<W>,
    ) -> (Candidate, Candidate) {
        let is_fast = self.effort == Effort::Fast;
        let all: Vec<usize> = (0..flat.dims()[0]).collect();
        let level = |prediction| Level { along_z: None, in_plane: Filter::new(prediction, true) };
        let mut attempt = |level| self.attempt(flat, level, &all, false, pool);
        let mut plain = attempt(level(Prediction::Taps2));
        let mut best = plain.clone();
        for &prediction in &Prediction::ALL[1..if is_fast { 2 } else { 4 }] {
            let longer = attempt(level(prediction));
            if longer.bits >= best.bits {
                break;
            }
            best = longer;
        }
        if !is_fast
            && matches!(
                best.level.in_plane,
                Filter::Interpolating { prediction: Prediction::Taps2 | Prediction::Taps4, .. }
            )
        {
            let mut sharp = attempt(Level { along_z: None, in_plane: SHARP });
            sharp.bits *= MARGIN;
            best = best.or_cheaper(sharp);
        }
        let in_plane = best.level.in_plane;
        if !is_fast {
            best = best.clone().or_cheaper(self.attempt(flat, best.level, &all, true, pool));
        }
        if in_plane == Filter::CDF_5_3 {
            plain = best.clone();
        } else if !is_fast && !self.stack.is_deep && plain.bits < best.bits * CLOSE {
            plain = self.attempt(flat, plain.level, &all, true, pool);
        }
        if self.stack.is_deep && self.may_lift_z {
            let along_z = Some(Filter::new(Prediction::Taps2, in_plane != SHARP));
            let mut deep = self.attempt(
                tiles,
                Level { along_z, in_plane },
                &self.stack.scored_pairs(),
                !is_fast,
                pool,
            );
            deep.bits *= MARGIN;
            best = best.or_cheaper(deep);
        }
        (best, plain)
    }

    /// Transforms one level. A predictor on the low band stands in for the other levels.
    fn attempt<W: Word>(
        &self,
        tiles: &Grid<W>,
        level: Level,
        slices: &[usize],
        whitens: bool,
        pool: &mut GridPool<W>,
    ) -> Candidate {
        let isa = self.isa;
        let mut bands = wavelet::forward(isa, pool.copy_of(tiles), &[level], pool);
        let mut bits = predicted(
            isa,
            &mut bands[0],
            Predictor::new(Rule::Gradient2d, self.floor),
            slices,
            pool,
        );
        let mut whitening = Vec::new();
        for band in &mut bands[1..] {
            let mut least = mean_bits(isa, band, slices);
            let mut weights = if whitens {
                whiten::fit(slices.iter().map(|&z| (&*band, z)))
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
            _ => Filter::new(Prediction::Taps4, true),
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
