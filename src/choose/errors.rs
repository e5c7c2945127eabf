//! What the errors of a fit say about their cost. Each run of them is a row of a tile.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16};

use super::regression::{Lanes, total};
use crate::simd::run::RUN;
use crate::simd::{Isa, vectorized};
use crate::transform::weights::BITS_EACH;

/// Errors below about this are all coded alike.
const NOISE: f32 = 0.3;
/// The bits that a weight seems to save on all observations together, by chance.
const CHANCE: f64 = 1.5;
pub const ONE_BIT: f64 = (1 << 23) as f64;

/// The mean size of the errors around each, as the coder's contexts would see it.
pub struct Spread {
    isa: Isa,
    sizes: Vec<Lanes>,
}

impl Spread {
    pub fn new(isa: Isa, errors: &[Lanes]) -> Self {
        let mut sizes = vec![[0.0; RUN]; errors.len()];
        let mut columns = vec![0.0; RUN * errors.len() + 2];
        vectorized!(isa, simd => {
            for (row, out) in columns[1..].as_chunks_mut::<RUN>().0.iter_mut().enumerate() {
                let mut sum = f32x16::splat(simd, 0.0);
                for near in [row.saturating_sub(1), row, (row + 1).min(errors.len() - 1)] {
                    sum += f32x16::from_slice(simd, &errors[near]).abs();
                }
                sum.store_slice(out);
            }
            for (row, out) in sizes.iter_mut().enumerate() {
                let (window, mut sum) = (&columns[RUN * row..][..RUN + 2], f32x16::splat(simd, 0.0));
                for first in 0..3 {
                    sum += f32x16::from_slice(simd, &window[first..first + RUN]);
                }
                (sum * (1.0 / 9.0)).store_slice(out);
            }
        });
        Self { isa, sizes }
    }

    /// An error costs by its size beside those around it. Without this, edges would decide alone.
    pub fn importance(&self) -> Vec<Lanes> {
        let mut importance = self.sizes.clone();
        vectorized!(self.isa, _ => for own in importance.as_flattened_mut() {
            *own = 1.0 / ((*own + NOISE) * (*own + NOISE));
        });
        importance
    }

    /// For each error.
    pub fn bits(&self) -> f64 {
        let mut sum = [0.0; RUN];
        vectorized!(self.isa, simd => {
            let mut logs = f32x16::splat(simd, 0.0);
            for sizes in &self.sizes {
                logs += entropy(f32x16::from_slice(simd, sizes), 1);
            }
            logs.store_slice(&mut sum);
        });
        total(&sum) / ONE_BIT / (RUN * self.sizes.len()).max(1) as f64
    }
}

/// A float's own bits stand for its logarithm, in units of [`ONE_BIT`].
#[inline(always)]
pub fn logarithm<S: Simd>(values: f32x16<S>) -> f32x16<S> {
    (values.bitcast::<i32x16<S>>() - (127 << 23)).to_float()
}

/// `log2(1 + 4.5 m)` follows the entropy of a normal distribution of mean size `m`. Each of `sizes`
/// is the sum of `count`.
#[inline(always)]
pub fn entropy<S: Simd>(sizes: f32x16<S>, count: usize) -> f32x16<S> {
    logarithm(sizes * (4.5 / count as f32) + 1.0)
}

/// The bits for each word that a weight must save, if it serves `words` and is fitted to `runs` of errors.
pub fn upkeep(words: usize, runs: usize) -> f64 {
    BITS_EACH / words.max(1) as f64 + CHANCE / (RUN * runs).max(1) as f64
}

/// The mean importance of errors, each counted by its share of their weighted energy. Rounding costs in
/// proportion to it.
pub fn smallness(isa: Isa, errors: &[f32], importance: &[f32]) -> f64 {
    let scaled = Vec::from_iter(errors.iter().zip(importance).map(|(own, weight)| own * weight));
    dot(isa, [&scaled, errors, importance])
        / dot(isa, [errors, errors, importance]).max(f64::MIN_POSITIVE)
}

/// Whether taking `weight` times `source` from `errors` shortens their codes, with each judged alone.
/// A spread cannot see that one huge error spoils its small neighbours.
pub fn shrinks_most(isa: Isa, errors: &[f32], source: &[f32], weight: f32) -> bool {
    let mut sum = [0.0; RUN];
    vectorized!(isa, simd => {
        let mut saved = f32x16::splat(simd, 0.0);
        for (own, source) in errors.as_chunks::<RUN>().0.iter().zip(source.as_chunks::<RUN>().0) {
            let (own, source) = (f32x16::from_slice(simd, own), f32x16::from_slice(simd, source));
            saved += entropy(own.abs(), 1) - entropy((own - source * weight).abs(), 1);
        }
        saved.store_slice(&mut sum);
    });
    total(&sum) > 0.0
}

/// The sum of the products of three lists, as far as the shortest goes.
pub fn dot(isa: Isa, lists: [&[f32]; 3]) -> f64 {
    let ([first, second, third], mut sum) =
        (lists.map(|list| list.as_chunks::<RUN>().0), [0.0; RUN]);
    vectorized!(isa, simd => {
        let mut sums = f32x16::splat(simd, 0.0);
        for ((first, second), third) in first.iter().zip(second).zip(third) {
            sums += f32x16::from_slice(simd, first) * f32x16::from_slice(simd, second) * f32x16::from_slice(simd, third);
        }
        sums.store_slice(&mut sum);
    });
    total(&sum)
}
