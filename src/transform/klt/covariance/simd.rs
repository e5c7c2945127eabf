//! The sums in vector code, for as many places at a time as stay in the cache.

use fearless_simd::i32x8;
use fearless_simd::prelude::*;

use super::Sampling;
use crate::simd::run::{RUN, load};
use crate::simd::{Isa, vectorized};

const PLACES: usize = 1 << 10;
/// So many runs of products fit 32 bits.
const TOGETHER: usize = 4;

pub fn sums(isa: Isa, planes: &[i32], sampling: &Sampling) -> Vec<i64> {
    let (mut sums, mut values) =
        (vec![0; sampling.sums()], vec![[0; PLACES]; sampling.channels + 1]);
    for first in (0..sampling.places()).step_by(PLACES) {
        let count = PLACES.min(sampling.places() - first);
        for (channel, own) in values.iter_mut().enumerate() {
            (first..)
                .zip(&mut own[..count])
                .for_each(|(place, own)| *own = sampling.value(planes, channel, place));
            own[count..].fill(0);
        }
        let pairs = values
            .iter()
            .enumerate()
            .flat_map(|(index, one)| values[..=index].iter().map(move |other| (one, other)));
        vectorized!(isa, simd => for (sum, (one, other)) in sums.iter_mut().zip(pairs) {
            let (mut high, mut low) = (i32x8::splat(simd, 0), i32x8::splat(simd, 0));
            for first in (0..count).step_by(TOGETHER * RUN) {
                let mut products = i32x8::splat(simd, 0);
                for at in (first..first + TOGETHER * RUN).step_by(RUN) {
                    products += load::<_, i16>(simd, one, at).pairwise_dot_product(load::<_, i16>(simd, other, at));
                }
                (high, low) = (high + (products >> 16), low + (products & 0xffff));
            }
            *sum += (i64::from(high.as_slice().iter().sum::<i32>()) << 16) + i64::from(low.as_slice().iter().sum::<i32>());
        });
    }
    sums
}
