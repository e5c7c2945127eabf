//! What the errors of a fit say about their cost. Each run of them is a row of a tile.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16};

use super::regression::{Lanes, total};
use crate::simd::run::RUN;
use crate::simd::{Isa, vectorized};

/// Errors below about this are all coded alike.
const NOISE: f32 = 0.3;

/// The mean size of the errors around each, as the coder's contexts would see it.
pub struct Spread {
    isa: Isa,
    sizes: Vec<Lanes>,
}

impl Spread {
    pub fn new(isa: Isa, errors: &[Lanes]) -> Self {
        let mut sizes = errors.to_vec();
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

    /// For each error: `log2(1 + 4.5 m)` follows the entropy of a normal distribution of mean size `m`.
    pub fn bits(&self) -> f64 {
        let mut sum = [0.0; RUN];
        vectorized!(self.isa, simd => {
            let mut logs = f32x16::splat(simd, 0.0);
            for sizes in &self.sizes {
                let bits: i32x16<_> = (f32x16::from_slice(simd, sizes) * 4.5 + 1.0).bitcast();
                logs += (bits - (127 << 23)).to_float::<f32x16<_>>();
            }
            logs.store_slice(&mut sum);
        });
        total(&sum) / f64::from(1 << 23) / (RUN * self.sizes.len()).max(1) as f64
    }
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
