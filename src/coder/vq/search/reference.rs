//! The search, one distance at a time.

use super::{Found, Vectors};

pub fn search(vectors: &Vectors, codebook: &[i16], stride: usize) -> Found {
    let nearest = |vector: &[i16]| {
        let distance = |word: &[i16]| {
            word.iter()
                .zip(vector)
                .map(|(&one, &other)| u32::from(one.abs_diff(other)).pow(2))
                .sum::<u32>()
        };
        codebook.chunks(vectors.length).map(distance).zip(0..).min().unwrap_or_default()
    };
    let (distances, indices) = vectors.every(stride).map(nearest).unzip();
    Found { indices, distances }
}
