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
    values.chunks(2).map(move |own| {
        i32::from((factor * own[0]).cast_unsigned())
            | i32::from(own.get(1).map_or(0, |own| factor * own)) << 16
    })
}

#[inline(always)]
fn squares(values: &[i16]) -> i32 {
    values.iter().map(|&own| i32::from(own) * i32::from(own)).sum()
}

pub fn search(isa: Isa, vectors: &Vectors, codebook: &[i16], stride: usize) -> Found {
    // A distance is the vector's squares, plus a score: the codeword's squares less twice their product.
    let words = codebook
        .chunks(vectors.length)
        .flat_map(|own| [squares(own)].into_iter().chain(pairs(own, -2)));
    let (words, half, mut found) =
        (Vec::from_iter(words), vectors.length.div_ceil(2), Found::default());
    let (mut turned, mut own_squares, mut rest) =
        (vec![[[0; LANES]; GROUPS]; half], [0; LANES * GROUPS], vectors.every(stride));
    vectorized!(isa, simd => loop {
        let mut count = 0;
        for vector in rest.by_ref().take(LANES * GROUPS) {
            turned.iter_mut().zip(pairs(vector, 1)).for_each(|(out, pair)| out.as_flattened_mut()[count] = pair);
            own_squares[count] = squares(vector);
            count += 1;
        }
        if count == 0 {
            break;
        }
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
        for lane in 0..count {
            found.indices.push(best[lane / LANES][lane % LANES] as u32);
            found.distances.push(least[lane / LANES][lane % LANES].wrapping_add(own_squares[lane]) as u32);
        }
    });
    found
}
