//! Lifts a film along time, level after level, as long as that promises fewer bits.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::blocks::{BlockChooser, searches};
use crate::Effort;
use crate::choose::errors::{ONE_BIT, logarithm};
use crate::choose::regression::total;
use crate::primitive::BitWriter;
use crate::simd::run::{RUN, first_lanes, load, to_floats};
use crate::simd::{Isa, vectorized};
use crate::transform::film::{Prediction, Sources, Step, TimeLifting, steps};
use crate::transform::motion::FULL_WEIGHT;
use crate::transform::motion::search::BlockMethod;
use crate::transform::quantize::band_quantizers;
use crate::transform::wavelet::levels::uniform;
use crate::transform::wavelet::{self, Filter};
use crate::volume::{Grid, GridPool};

/// Motion is sought in all frames if it leaves at most this share of the differences in one.
const PROMISING: f64 = 0.92;
/// The estimate takes noise that happens to match for motion, so motion must win by this factor.
const MARGIN: f64 = 1.02;
/// The sum of a block's differences that a bit is worth, in steps.
const PRICE: f64 = 2.5;
/// A coefficient of one step costs as `log2(1 + STEEPNESS^2) / 2` bits, in size and error together.
const STEEPNESS: f64 = 2.0;
/// One slice in this many is scored.
const SCORED_SHARE: usize = 4;

pub struct Lifter<'a> {
    pub isa: Isa,
    pub effort: Effort,
    /// That of the quantizer, for a frame that is not lifted.
    pub step: f64,
    pub updates: bool,
    pub may_move: bool,
    pub pool: &'a mut GridPool<i32>,
}

/// A film after some levels.
pub struct State {
    pub lifting: TimeLifting,
    pub frames: Vec<Grid<i32>>,
    /// What each frame adds to each of the originals.
    shares: Vec<Vec<f64>>,
    /// Of each frame, and of all vectors.
    bits: Vec<f64>,
    side_bits: f64,
    /// Of the frames as they were.
    plain_bits: f64,
}

impl State {
    /// How much an error in this frame weighs in the originals.
    pub fn gain(&self, frame: usize) -> f64 {
        self.shares[frame].iter().map(|share| share * share).sum::<f64>().sqrt()
    }

    /// Of the bits that its frames would take alone.
    pub fn share(&self) -> f64 {
        self.bits() / self.plain_bits.max(1.0)
    }

    fn bits(&self) -> f64 {
        self.bits.iter().sum::<f64>() + self.side_bits
    }

    fn take(&mut self, isa: Isa, step: &Step) {
        step.apply(isa, &mut self.frames, false);
        for (frame, source, motion) in step
            .changes
            .iter()
            .flat_map(|(frame, own)| own.iter().map(move |own| (*frame, own.0, &own.1)))
        {
            let sum: i64 = motion.shifts.iter().map(|shift| i64::from(shift.weight)).sum();
            let weight = sum as f64 / f64::from(FULL_WEIGHT) / motion.shifts.len() as f64;
            for original in 0..self.shares.len() {
                self.shares[source][original] +=
                    if step.subtracts { weight } else { -weight } * self.shares[frame][original];
            }
        }
    }
}

impl Lifter<'_> {
    pub fn lift(&mut self, frames: Vec<Grid<i32>>) -> State {
        let (count, dims) = (frames.len(), frames[0].dims());
        let lifting = TimeLifting { updates: self.updates, ..TimeLifting::none(dims) };
        let shares = (0..count)
            .map(|frame| (0..count).map(|own| f64::from(own == frame)).collect())
            .collect();
        let bits = Vec::from_iter(frames.iter().map(|frame| self.bits(frame, 1.0)));
        let plain_bits = bits.iter().sum();
        let mut state = State { lifting, frames, shares, bits, side_bits: 0.0, plain_bits };
        for level in 0..count.next_power_of_two().ilog2() as usize {
            let still = TimeLifting::have_later(count, level)
                .map(|own| Prediction::still(&state.lifting.blocks, Sources::usual(own)));
            let mut best = self.lifted(&state, still.collect());
            let mut margin = MARGIN;
            for &search in searches(self.effort) {
                let Some(predictions) = self.predictions(&state, search) else { continue };
                let mut moving = self.lifted(&state, predictions);
                let of_level = |own: &State| {
                    own.bits.iter().step_by(1 << level).sum::<f64>() + own.side_bits
                        - state.side_bits
                };
                if of_level(&moving) * margin < of_level(&best) {
                    (moving, best, margin) = (best, moving, 1.0);
                }
                self.pool.give(moving.frames);
            }
            if best.bits() >= state.bits() {
                self.pool.give(best.frames);
                break;
            }
            for (frame, own) in
                best.frames.iter_mut().enumerate().filter(|own| own.0 % (1 << level) != 0)
            {
                std::mem::swap(own, &mut state.frames[frame]);
            }
            self.pool.give(std::mem::replace(&mut state, best).frames);
        }
        state
    }

    /// `None` unless one slice shows some motion.
    fn predictions(
        &mut self,
        state: &State,
        search: (BlockMethod, u32),
    ) -> Option<Vec<Prediction>> {
        if !self.may_move {
            return None;
        }
        let level = state.lifting.levels.len();
        let (frames, stride) = (&state.frames, 1 << level);
        let price = (PRICE * self.step / state.gain(0)).min(f64::from(1 << 20)) as u32;
        let chooser = BlockChooser { isa: self.isa, search, level, price };
        let predicted = Vec::from_iter((stride..frames.len()).step_by(2 * stride));
        let middle = predicted[predicted.len() / 2];
        let pair = [middle, middle - stride]
            .map(|frame| self.pool.slices_of(&frames[frame], &[frames[0].dims()[0] / 2]));
        let is_promising = chooser.share_left(pair.each_ref()) <= PROMISING;
        self.pool.give(pair);
        let predict = |&frame: &usize| {
            let sources = Vec::from_iter(
                [frame - stride, frame + stride].into_iter().filter_map(|own| frames.get(own)),
            );
            chooser.prediction(&frames[frame], &sources, self.pool)
        };
        is_promising.then(|| predicted.iter().map(predict).collect())
    }

    /// After one more level. It lacks the frames that finer levels have predicted.
    fn lifted(&mut self, before: &State, predictions: Vec<Prediction>) -> State {
        let (count, level, blocks) =
            (before.frames.len(), before.lifting.levels.len(), before.lifting.blocks);
        let copy = |(frame, own)| {
            if frame % (1 << level) == 0 { self.pool.copy_of(own) } else { Grid::default() }
        };
        let (frames, mut fields) =
            (before.frames.iter().enumerate().map(copy).collect(), BitWriter::default());
        for (prediction, has_later) in predictions.iter().zip(TimeLifting::have_later(count, level))
        {
            prediction.write(&mut fields, &blocks, has_later);
        }
        let side_bits = before.side_bits + 8.0 * fields.finish().len() as f64;
        let mut own = State {
            lifting: before.lifting.clone(),
            frames,
            shares: before.shares.clone(),
            bits: before.bits.clone(),
            side_bits,
            plain_bits: before.plain_bits,
        };
        steps(blocks, count, level, &predictions, self.updates)
            .iter()
            .for_each(|step| own.take(self.isa, step));
        for frame in (0..count).step_by(1 << level) {
            own.bits[frame] =
                self.bits(&own.frames[frame], if self.updates { own.gain(frame) } else { 1.0 });
        }
        own.lifting.levels.push(predictions);
        own
    }

    /// Those of its coefficients, and what its errors are worth in bits.
    fn bits(&mut self, frame: &Grid<i32>, gain: f64) -> f64 {
        let (depth, levels) = (frame.dims()[0], uniform(Filter::Cdf97, wavelet::LEVELS, 0));
        let count = depth.div_ceil(SCORED_SHARE);
        let scored = self.pool.slices_of(
            frame,
            &Vec::from_iter((0..count).map(|own| (2 * own + 1) * depth / (2 * count))),
        );
        let steps = band_quantizers(scored.dims(), &levels, 1 << 16, 0);
        let (bands, mut sum) = (wavelet::forward(self.isa, scored, &levels, self.pool), 0.0);
        for (band, quantizer) in bands.iter().zip(steps) {
            let step = f64::from(quantizer.step) / 65536.0 * self.step / gain;
            sum += logarithms(self.isa, band, (STEEPNESS / step) as f32) / 2.0;
        }
        self.pool.give(bands);
        sum * depth as f64 / count as f64
    }
}

/// The sum of `log2(1 + w^2)` over the scaled words.
fn logarithms(isa: Isa, band: &Grid<i32>, scale: f32) -> f64 {
    let ([depth, height, width], mut lanes) = (band.dims(), [0.0; RUN]);
    vectorized!(isa, simd => {
        let mut sums = f32x16::splat(simd, 0.0);
        for start in (0..depth * height).map(|row| band.row_start(0, row)) {
            for x in (0..width).step_by(RUN) {
                let words = to_floats::<_, i32>(load(simd, band.words(), start + x) & first_lanes::<_, i32>(simd, RUN.min(width - x))) * scale;
                sums += logarithm(words * words + 1.0);
            }
        }
        sums.store_slice(&mut lanes);
    });
    total(&lanes) / ONE_BIT
}
