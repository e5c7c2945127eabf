//! The search in vector code. A lane has a vector, and one instruction weighs two of its values.

use fearless_simd::prelude::*;
use fearless_simd::{i16x16, i32x8};

use super::{Found, Vectors};
use crate::simd::{Isa, vectorized};

const LANES: usize = 8;
/// So many registers of vectors share each load of a codeword.
const GROUPS: usize = 4;

#[inline(always)]
fn pairs(values: &[i16], factor: i16) -> impl Iterator<Item = i32> {
    let (whole, last) = values.as_chunks();
    let all = whole.iter().copied().chain(last.iter().map(|&own| [own, 0]));
    all.map(move |[low, high]| {
        i32::from((factor * low).cast_unsigned()) | i32::from(factor * high) << 16
    })
}

#[inline(always)]
fn squares(values: &[i16]) -> i32 {
    values.iter().map(|&own| i32::from(own) * i32::from(own)).sum()
}

type Lanes = [[i32; LANES]; GROUPS];

/// Some vectors, laid out for any number of searches.
pub struct Turned {
    /// For each set of lanes, its pairs of values.
    pairs: Vec<Lanes>,
    squares: Vec<i32>,
    length: usize,
}

impl Turned {
    pub fn new(vectors: &Vectors, stride: usize) -> Self {
        let (length, half) = (vectors.length, vectors.length.div_ceil(2));
        let squares = Vec::from_iter(vectors.every(stride).map(squares));
        let mut turned = vec![Lanes::default(); squares.len().div_ceil(LANES * GROUPS) * half];
        for (index, vector) in vectors.every(stride).enumerate() {
            let (set, lane) = (index / (LANES * GROUPS), index % (LANES * GROUPS));
            let out = &mut turned[set * half..];
            pairs(vector, 1)
                .enumerate()
                .for_each(|(at, own)| out[at].as_flattened_mut()[lane] = own);
        }
        Self { pairs: turned, squares, length }
    }

    pub fn search(&self, isa: Isa, codebook: &[i16]) -> Found {
        // A distance is the vector's squares, plus a score: the codeword's squares less twice their product.
        let words = codebook
            .chunks(self.length)
            .flat_map(|own| [squares(own)].into_iter().chain(pairs(own, -2)));
        let (words, half, mut found) =
            (Vec::from_iter(words), self.length.div_ceil(2), Found::default());
        vectorized!(isa, simd => for (turned, squares) in self.pairs.chunks(half).zip(self.squares.chunks(LANES * GROUPS)) {
            let (mut least, mut best) = ([i32x8::splat(simd, i32::MAX); GROUPS], [i32x8::splat(simd, 0); GROUPS]);
            for (index, word) in (0..).zip(words.chunks_exact(1 + half)) {
                let mut scores = [i32x8::splat(simd, word[0]); GROUPS];
                for (values, &pair) in turned.iter().zip(&word[1..]) {
                    let weights: i16x16<_> = i32x8::splat(simd, pair).bitcast();
                    for group in 0..GROUPS {
                        scores[group] += i32x8::from_slice(simd, &values[group]).bitcast::<i16x16<_>>().pairwise_dot_product(weights);
                    }
                }
                for group in 0..GROUPS {
                    best[group] = scores[group].simd_lt(least[group]).select(i32x8::splat(simd, index), best[group]);
                    least[group] = least[group].min(scores[group]);
                }
            }
            let [best, least]: [Lanes; 2] = [best.map(|own| *own), least.map(|own| *own)];
            found.indices.extend(best.as_flattened()[..squares.len()].iter().map(|&own| own as u32));
            found.distances.extend(least.as_flattened().iter().zip(squares).map(|(own, &more)| own.wrapping_add(more) as u32));
        });
        found
    }
}
