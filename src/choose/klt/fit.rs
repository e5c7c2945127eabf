//! Finds a KLT's vectors, keeps those that repay their bits, and rounds each as coarsely as its component allows.

use super::matrix::{Matrix, dot, dual, eigenvectors};
use crate::choose::probe::Probe;
use crate::transform::klt::covariance::Sampling;
use crate::transform::klt::{Basis, ONE, Vector};
use crate::transform::layers::{Conversion, exponent_of};
use crate::volume::MOST_WEIGHT;

/// The most places of a brick that are looked at.
const PLACES: usize = 1 << 14;
/// In squared steps: the error that one bit is worth, which is also about the least variance that noise needs to be coded.
const ERROR_OF_A_BIT: f64 = 0.12;
/// What a component must seem to save for each of its weights. It saves less where corrections would do its work.
const BITS_OF_A_WEIGHT: [f64; 2] = [8.0, 80.0];
const DETAILS_WEIGHT: f64 = 1.0;
/// Of a vector's typical entry.
const COARSEST_SPACING: f64 = 0.6;

pub struct Moments {
    means: Vec<f64>,
    covariance: Matrix,
}

impl Moments {
    pub fn new(sampling: &Sampling, sums: &[i64]) -> Self {
        let (channels, unit, places) =
            (sampling.channels, f64::from(1u32 << sampling.shift), sampling.places().max(1) as f64);
        let mean = |one: usize, other: usize| {
            sums[one.max(other) * (one.max(other) + 1) / 2 + one.min(other)] as f64 / places
        };
        let row = |one| {
            (0..channels)
                .map(|other| {
                    (mean(one, other) - mean(channels, one) * mean(channels, other)) * unit * unit
                })
                .collect()
        };
        Self {
            means: (0..channels).map(|own| mean(channels, own) * unit).collect(),
            covariance: (0..channels).map(row).collect(),
        }
    }

    fn variance(&self, vector: &[f64]) -> f64 {
        dot(&Vec::from_iter(self.covariance.iter().map(|row| dot(row, vector))), vector).max(0.0)
    }
}

/// For the first layer of a conversion, whose words are up to `size`, and a quantizer with this step.
pub async fn plan(
    probe: &Probe<'_>,
    conversion: &Conversion,
    size: f64,
    step: f64,
    is_corrected: bool,
) -> Basis {
    let words = probe.brick.channel_samples();
    let whole = Sampling::new(probe.brick.channels(), words, PLACES, size as u32);
    let samplings = [whole, Sampling { lag: 1, ..whole }];
    let sums = probe.products(conversion, samplings.to_vec()).await;
    let [whole, details] = [0, 1].map(|index| Moments::new(&samplings[index], &sums[index]));
    // Details cost most of the bits, but only the words themselves show what varies slowly.
    let mix = |(whole, details): (&Vec<f64>, &Vec<f64>)| {
        whole.iter().zip(details).map(|(one, other)| one + DETAILS_WEIGHT * other).collect()
    };
    let mixed: Matrix = whole.covariance.iter().zip(&details.covariance).map(mix).collect();
    let (bit, channels) = (ERROR_OF_A_BIT * step * step, whole.means.len() as f64);
    let mut kept = Vec::new();
    for vector in eigenvectors(&mixed, bit / 100.0) {
        let (variance, noise) = (whole.variance(&vector), details.variance(&vector) / 2.0);
        let saved = words as f64 * ((variance - noise).max(0.0) + (noise - bit).max(0.0)) / bit;
        if saved > BITS_OF_A_WEIGHT[usize::from(is_corrected)] * channels {
            let spacing =
                (step / (words as f64 * variance).sqrt()).min(COARSEST_SPACING / channels.sqrt());
            kept.push((vector, spacing));
        }
    }
    rounded(&whole.means, step / 16.0, kept)
}

/// With so many components, and at full precision.
#[cfg(feature = "gpu")]
pub fn fit(moments: &Moments, components: usize) -> Basis {
    // With some noise, every direction has a vector.
    let mut covariance = moments.covariance.clone();
    let noise = 1e-10 * (0..covariance.len()).map(|own| covariance[own][own]).fold(1.0, f64::max);
    covariance.iter_mut().enumerate().for_each(|(index, row)| row[index] += noise);
    let mut vectors = eigenvectors(&covariance, 0.0);
    vectors.resize(components, vec![0.0; covariance.len()]);
    rounded(&moments.means, 1.0, vectors.into_iter().map(|own| (own, 0.0)).collect())
}

/// The means, and each vector, go to multiples of the power of two below their spacing.
fn rounded(means: &[f64], mean_spacing: f64, vectors: Vec<(Vec<f64>, f64)>) -> Basis {
    let nearest = |value: f64, spacing: f64| {
        let unit = f64::from(1 << exponent_of(spacing.max(1.0)).min(13));
        (value / unit).round() * unit
    };
    let one = f64::from(ONE);
    let round = |(vector, spacing): (Vec<f64>, f64)| {
        vector.iter().map(|own| nearest(own * one, spacing * one) as i16).collect()
    };
    let mut vectors: Vec<Vector> = vectors.into_iter().map(round).collect();
    vectors.resize(vectors.len().max(1), vec![0; means.len()]);
    let duals = dual(
        &vectors
            .iter()
            .map(|own| own.iter().map(|&weight| f64::from(weight) / one).collect())
            .collect(),
    );
    let weights = |row: &Vec<f64>| {
        let room =
            f64::from(MOST_WEIGHT / 2 * 3 / 2) / row.iter().map(|own| own.abs()).sum::<f64>();
        Vec::from_iter(row.iter().map(|own| (own * one.min(room)).round() as i16))
    };
    Basis {
        means: means.iter().map(|&own| nearest(own, mean_spacing) as i32).collect(),
        vectors,
        analysis: duals.iter().flat_map(weights).collect(),
    }
}
