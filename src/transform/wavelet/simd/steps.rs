//! The predict and update steps over runs of words.

use std::array::from_fn;

use fearless_simd::Simd;

use super::skewed;
use crate::simd::run::{RUN, Run, load, shift_unsigned, splat, store};
use crate::simd::{Isa, vectorized};
use crate::transform::wavelet::filter::{Step, WEIGHTED_BITS, mirror};
use crate::transform::wavelet::{Filter, Prediction};
use crate::volume::{Grid, Word, wide};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Inverse,
}

/// The steps of a filter in the order they run, each with whether it subtracts.
fn steps(filter: Filter, direction: Direction) -> impl Iterator<Item = (Step, bool)> {
    let (mut steps, is_forward) = (filter.steps(), direction == Direction::Forward);
    let ordered =
        std::iter::from_fn(move || if is_forward { steps.next() } else { steps.next_back() });
    ordered.map(move |step| (step, matches!(step, Step::Predict(_)) == is_forward))
}

/// The kinds of step, as constants of the loops.
const PREDICT: u8 = 0;
const UPDATE: u8 = 1;
const WEIGHTED: u8 = 2;

/// Calls `$run::<_, W, PAIRS, KIND, SUBTRACT>`, so that each loop is compiled for one step.
macro_rules! specialize {
    ($isa:expr, $step:expr, $subtract:expr, $run:ident $arguments:tt) => {
        match $step {
            Step::Update => specialize!($isa, $subtract, $run, 1, UPDATE, $arguments),
            Step::Predict(Prediction::Taps2) => specialize!($isa, $subtract, $run, 1, PREDICT, $arguments),
            Step::Predict(Prediction::Taps4) => specialize!($isa, $subtract, $run, 2, PREDICT, $arguments),
            Step::Predict(Prediction::Taps6) => specialize!($isa, $subtract, $run, 3, PREDICT, $arguments),
            Step::Predict(Prediction::Taps8) => specialize!($isa, $subtract, $run, 4, PREDICT, $arguments),
            Step::Skewed(_) => unreachable!("it has loops of its own"),
            Step::Weighted { .. } => {
                assert_eq!(W::WIDTH, 32, "the 9/7 needs 32-bit words");
                if const { W::WIDTH == 32 } {
                    specialize!($isa, $subtract, $run, 1, WEIGHTED, $arguments)
                }
            }
        }
    };
    ($isa:expr, $subtract:expr, $run:ident, $pairs:literal, $kind:ident, ($($argument:expr),*)) => {
        if $subtract {
            vectorized!($isa, simd => $run::<_, W, $pairs, $kind, true>(simd, $($argument),*))
        } else {
            vectorized!($isa, simd => $run::<_, W, $pairs, $kind, false>(simd, $($argument),*))
        }
    };
}

/// Lifts across the lines of `words`, each `pitch` long, and leaves them interleaved.
pub fn lift_lines<W: Word>(
    isa: Isa,
    words: &mut [W],
    pitch: usize,
    filter: Filter,
    way: Direction,
) {
    if words.len() >= 2 * pitch {
        for (step, subtract) in steps(filter, way) {
            match step {
                Step::Skewed(own) => {
                    skewed::lines(isa, own, subtract, bytemuck::cast_slice_mut(words), pitch)
                }
                _ => specialize!(isa, step, subtract, step_lines(step, words, pitch)),
            }
        }
    }
}

/// Lifts along x in slice `z`, whose even and odd columns are in two grids of one pitch.
pub fn lift_halves<W: Word>(
    isa: Isa,
    low: &mut Grid<W>,
    high: &mut Grid<W>,
    z: usize,
    filter: Filter,
    direction: Direction,
) {
    debug_assert_eq!(low.pitch(), high.pitch());
    if high.dims().contains(&0) {
        return;
    }
    for (step, subtract) in steps(filter, direction) {
        let (target, source) =
            if step.parity() == 1 { (&mut *high, &mut *low) } else { (&mut *low, &mut *high) };
        match step {
            Step::Skewed(own) => skewed::half(isa, own, subtract, wide(target), wide(source), z),
            _ => specialize!(isa, step, subtract, step_half(step, target, source, z)),
        }
    }
}

#[inline(always)]
fn step_lines<S: Simd, W: Word, const PAIRS: usize, const KIND: u8, const SUBTRACT: bool>(
    simd: S,
    step: Step,
    words: &mut [W],
    pitch: usize,
) {
    let count = words.len() / pitch;
    for line in (step.parity()..count).step_by(2) {
        let (before, rest) = words.split_at_mut(line * pitch);
        let (target, after) = rest.split_at_mut(pitch);
        let mut sources = [[&before[..0]; 2]; PAIRS];
        for (pair, sides) in sources.iter_mut().enumerate() {
            for (side, sign) in sides.iter_mut().zip([-1, 1]) {
                let other = mirror(line as isize + sign * (2 * pair as isize + 1), count);
                *side = match other.checked_sub(line + 1) {
                    Some(beyond) => &after[beyond * pitch..],
                    None => &before[other * pitch..],
                };
            }
        }
        apply::<S, W, PAIRS, KIND, SUBTRACT>(simd, step, target, sources);
    }
}

#[inline(always)]
fn step_half<S: Simd, W: Word, const PAIRS: usize, const KIND: u8, const SUBTRACT: bool>(
    simd: S,
    step: Step,
    target: &mut Grid<W>,
    source: &mut Grid<W>,
    z: usize,
) {
    let parity = 1 - step.parity();
    mirror_margins::<W, PAIRS>(source, z, parity, target.dims()[2]);
    let (nearest_left, words) = (source.row_start(z, 0) - parity, source.words());
    let mut sources = [[words; 2]; PAIRS];
    for (pair, sides) in sources.iter_mut().enumerate() {
        *sides = [&words[nearest_left - pair..], &words[nearest_left + 1 + pair..]];
    }
    let span = target.span(z..z + 1);
    apply::<S, W, PAIRS, KIND, SUBTRACT>(simd, step, &mut target.words_mut()[span], sources);
}

/// Extends the rows of one half by `PAIRS` words on either side. Its columns have this `parity`,
/// and the other half has `other_width`.
#[inline(never)]
fn mirror_margins<W: Word, const PAIRS: usize>(
    half: &mut Grid<W>,
    z: usize,
    parity: usize,
    other_width: usize,
) {
    let (pitch, width, span) = (half.pitch(), half.dims()[2], half.span(z..z + 1));
    let reflect = |column: isize| mirror(2 * column + parity as isize, width + other_width) / 2;
    let left: [usize; PAIRS] = from_fn(|reach| reflect(-1 - reach as isize));
    let right: [usize; PAIRS] = from_fn(|reach| reflect((width + reach) as isize));
    let words = half.words_mut();
    for start in span.step_by(pitch) {
        for reach in 0..PAIRS {
            words[start - 1 - reach] = words[start + left[reach]];
            words[start + width + reach] = words[start + right[reach]];
        }
    }
}

#[inline(always)]
fn apply<S: Simd, W: Word, const PAIRS: usize, const KIND: u8, const SUBTRACT: bool>(
    simd: S,
    step: Step,
    target: &mut [W],
    sources: [[&[W]; 2]; PAIRS],
) {
    let weight = W::wrap(if let Step::Weighted { weight, .. } = step { weight } else { 0 });
    let target = target.as_chunks_mut::<RUN>().0;
    let mut runs = [[&[] as &[[W; RUN]]; 2]; PAIRS];
    for pair in 0..PAIRS {
        for side in 0..2 {
            runs[pair][side] = &sources[pair][side].as_chunks().0[..target.len()];
        }
    }
    for run in 0..target.len() {
        let mut sums = [splat::<S, W>(simd, 0); PAIRS];
        for (sum, [left, right]) in sums.iter_mut().zip(runs) {
            *sum = load(simd, &left[run], 0) + load(simd, &right[run], 0);
        }
        let amount = match KIND {
            PREDICT => predict::<S, W, PAIRS>(simd, sums),
            // `(sum + 2) >> 2`, in two halvings so that it cannot overflow.
            UPDATE => ((sums[0] >> 1) + W::wrap(1)) >> 1,
            // The high and low bits are weighted apart, for the same reason.
            _ => {
                let low = (sums[0] & W::wrap((1 << WEIGHTED_BITS) - 1)) * weight
                    + W::wrap(1 << (WEIGHTED_BITS - 1));
                (sums[0] >> WEIGHTED_BITS) * weight + (low >> WEIGHTED_BITS)
            }
        };
        let words = load(simd, &target[run], 0);
        store::<S, W>(if SUBTRACT { words - amount } else { words + amount }, &mut target[run], 0);
    }
}

/// The weighted sum over 256, exactly, in lanes no wider than the words: the low byte of each
/// term is weighted apart, and that total, lifted by `BIAS`, fits in 16 unsigned bits.
#[inline(always)]
fn predict<S: Simd, W: Word, const PAIRS: usize>(simd: S, sums: [Run<S, W>; PAIRS]) -> Run<S, W> {
    const BIAS: i32 = 32 * 256;
    if PAIRS == 1 {
        return sums[0] >> 1;
    }
    let prediction = Prediction::ALL[PAIRS - 1];
    let mut high = splat::<S, W>(simd, -BIAS / 256);
    let mut low = splat::<S, W>(simd, BIAS + prediction.rounding());
    for (&sum, &weight) in sums.iter().zip(prediction.weights()) {
        let weight = W::wrap(weight);
        high += (sum >> 8) * weight;
        low += (sum & W::wrap(255)) * weight;
    }
    high + shift_unsigned::<S, W>(low, 8)
}
