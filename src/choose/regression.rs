//! Weighted least squares. Every lane rounds each step exactly, so all instruction sets agree.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f32x16};

use crate::primitive::log2;
use crate::simd::run::RUN;
use crate::simd::{Isa, vectorized};
use crate::volume::WEIGHT_BITS;

pub type Lanes = [f32; RUN];

pub const ONE: i16 = 1 << WEIGHT_BITS;
/// Keeps the weights of an interlaced band within the format's limit.
const LARGEST_WEIGHT: f64 = 24_000.0;
/// A term that those before it explain but for this share adds only rounding errors.
const LEAST_NOVELTY: f64 = 2e-6;
/// The observations that are summed while they lie in the nearest cache, in runs of one term.
const BLOCK: usize = 320;

/// Runs of observations. Each has its terms, and then the error that the weights leave.
pub struct Observations {
    isa: Isa,
    values: Vec<Lanes>,
    weights: Vec<i16>,
}

/// The normal equations as `L D L^T`, which solves them for any number of the first terms.
pub struct Solution {
    lower: Vec<Vec<f64>>,
    /// `L^T` times the best weights.
    rotated: Vec<f64>,
    /// What each term takes from the weighted squared error, and last what is left of that.
    energies: Vec<f64>,
}

impl Observations {
    /// `values` are run after run of `terms` terms and their target.
    pub fn new(isa: Isa, terms: usize, values: Vec<Lanes>) -> Self {
        Self { isa, values, weights: vec![0; terms] }
    }

    pub fn errors(&self) -> Vec<Lanes> {
        self.values
            .chunks_exact(self.weights.len() + 1)
            .map(|run| run[self.weights.len()])
            .collect()
    }

    /// Those that it lacks are zero.
    pub fn set_weights(&mut self, weights: &[i16]) {
        let (terms, mut changes) = (self.weights.len(), Vec::new());
        for (term, own) in self.weights.iter_mut().enumerate() {
            let old = std::mem::replace(own, weights.get(term).copied().unwrap_or(0));
            changes.extend(
                (old != *own).then(|| (term, (f32::from(*own) - f32::from(old)) / f32::from(ONE))),
            );
        }
        vectorized!(self.isa, simd => for run in self.values.chunks_exact_mut(terms + 1) {
            let mut error = f32x16::from_slice(simd, &run[terms]);
            for &(term, change) in &changes {
                error -= f32x16::from_slice(simd, &run[term]) * change;
            }
            error.store_slice(&mut run[terms]);
        })
    }

    /// It solves for the change of the weights, so that each round mends the rounding of the last.
    pub fn solve(&self, importance: &[Lanes]) -> Solution {
        let mut lower = self.products(importance);
        let (terms, mut pivots) = (self.weights.len(), Vec::<f64>::new());
        for row in 0..=terms {
            let (earlier, rest) = lower.split_at_mut(row);
            let (own, mut scaled) = (&mut rest[0], Vec::with_capacity(row));
            let less = |whole: f64, scaled: &[f64], other: &[f64]| {
                scaled.iter().zip(other).fold(whole, |rest, (one, other)| rest - one * other)
            };
            for (column, (other, &pivot)) in earlier.iter().zip(&pivots).enumerate() {
                scaled.push(less(own[column], &scaled, other));
                own[column] = if pivot > 0.0 { scaled[column] / pivot } else { 0.0 };
            }
            let (pivot, least) = (less(own[row], &scaled, own), own[row] * LEAST_NOVELTY);
            pivots.push(if pivot > least {
                pivot
            } else if row == terms {
                least
            } else {
                0.0
            });
        }
        let old = |term: usize| f64::from(self.weights[term]) / f64::from(ONE);
        let rotate = |term: usize| match pivots[term] > 0.0 {
            true => (term + 1..terms).fold(old(term) + lower[terms][term], |sum, later| {
                sum + lower[later][term] * old(later)
            }),
            false => 0.0,
        };
        let rotated = Vec::from_iter((0..terms).map(rotate));
        pivots.iter_mut().zip(&rotated).for_each(|(pivot, own)| *pivot *= own * own);
        Solution { lower, rotated, energies: pivots }
    }

    /// The weighted products of all columns, each row at least up to the diagonal.
    fn products(&self, importance: &[Lanes]) -> Vec<Vec<f64>> {
        const HALF: usize = RUN / 2;
        let (columns, mut totals) = (self.weights.len() + 1, Vec::new());
        // Two rows by four columns of sums fit the registers.
        let tiles = || {
            (0..columns)
                .step_by(2)
                .flat_map(|row| (0..=row + 1).step_by(4).map(move |first| (row, first)))
        };
        totals.resize(tiles().count(), [[[0.0; HALF]; 4]; 2]);
        let runs = (BLOCK / columns).max(8);
        vectorized!(self.isa, simd => for (block, importance) in self.values.chunks(runs * columns).zip(importance.chunks(runs)) {
            for ((row, first), totals) in tiles().zip(&mut totals) {
                let (rows, others) = ([0, 1].map(|own| (row + own).min(columns - 1)), [0, 1, 2, 3].map(|own| (first + own).min(columns - 1)));
                let mut sums = [[f32x8::splat(simd, 0.0); 4]; 2];
                for (run, importance) in block.chunks_exact(columns).zip(importance) {
                    for half in [0..HALF, HALF..RUN] {
                        for (sums, row) in sums.iter_mut().zip(rows) {
                            let own = f32x8::from_slice(simd, &run[row][half.clone()]) * f32x8::from_slice(simd, &importance[half.clone()]);
                            for (sum, other) in sums.iter_mut().zip(others) {
                                *sum += own * f32x8::from_slice(simd, &run[other][half.clone()]);
                            }
                        }
                    }
                }
                for (total, &sum) in totals.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
                    (f32x8::from_slice(simd, total) + sum).store_slice(total);
                }
            }
        });
        let mut lower = vec![Vec::with_capacity(columns + 3); columns];
        for ((row, _), totals) in tiles().zip(&totals) {
            for (own, totals) in lower[row..].iter_mut().zip(totals) {
                own.extend(totals.iter().map(total));
            }
        }
        lower
    }

    /// For the next observations.
    pub fn into_memory(mut self) -> Vec<Lanes> {
        self.values.clear();
        self.values
    }
}

impl Solution {
    /// The weights of as many terms as repay their `price` in bits for each observation.
    pub fn cheapest(&self, fewest: usize, price: impl Fn(usize) -> f64) -> Vec<i16> {
        let costs = (fewest..=self.rotated.len())
            .map(|count| (self.bits_beyond(count) + price(count), count));
        self.weights(
            costs.min_by(|one, other| one.0.total_cmp(&other.0)).map_or(fewest, |best| best.1),
        )
    }

    /// The bits that the terms from `count` on save on each observation.
    fn bits_beyond(&self, count: usize) -> f64 {
        let left = self.energies[self.rotated.len()].max(f64::MIN_POSITIVE);
        let ratio = self.energies[count..].iter().sum::<f64>() / left;
        (log2((ratio.max(1.0) * 65536.0) as u32) - 16.0) / 2.0
    }

    /// For the first `count` terms. Each makes up for the rounding of those after it.
    pub fn weights(&self, count: usize) -> Vec<i16> {
        let mut weights = vec![0; count];
        for term in (0..count).rev() {
            let later =
                (term + 1..count).map(|later| self.lower[later][term] * f64::from(weights[later]));
            let exact = self.rotated[term] * f64::from(ONE) - later.sum::<f64>();
            weights[term] = exact.clamp(-LARGEST_WEIGHT, LARGEST_WEIGHT).round() as i16;
        }
        weights
    }
}

pub fn total<const N: usize>(lanes: &[f32; N]) -> f64 {
    let add = |sums: [f32; 4], four: &[f32; 4]| std::array::from_fn(|lane| sums[lane] + four[lane]);
    let [first, second, third, fourth] = lanes.as_chunks().0.iter().fold([0.0; 4], add);
    f64::from((first + third) + (second + fourth))
}
