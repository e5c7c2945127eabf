//! The inverse along y or z.

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use crate::simd::run::{RUN, is_zero, load, store};
use crate::simd::{Isa, vectorized};
use crate::transform::dct::matrix::{INVERSE_BITS, LONGEST, Matrix};

const HALF: i32 = 1 << (INVERSE_BITS - 1);
/// Sets of frequencies.
const ODD: u32 = 0xaaaa_aaaa;
const FOURTHS: u32 = 0x1111_1111;

/// Those of one block along z or y.
pub struct Lines<'a> {
    pub matrix: &'a Matrix,
    pub is_symmetric: bool,
    pub count: usize,
    pub stride: usize,
    pub width: usize,
    /// The step and the bits after the point, if this is the last pass.
    pub scale: Option<(i32, u32)>,
}

/// Some frequencies of one run of columns that are not zero, each with its weights.
struct Listed<'a, S: Simd> {
    words: [i32x16<S>; LONGEST / 2],
    weights: [&'a [i32; LONGEST]; LONGEST / 2],
    count: usize,
}

impl<'a, S: Simd> Listed<'a, S> {
    #[inline(always)]
    fn new(simd: S, matrix: &'a Matrix) -> Self {
        let words = [i32x16::splat(simd, 0); LONGEST / 2];
        Self { words, weights: [&matrix[0]; LONGEST / 2], count: 0 }
    }

    #[inline(always)]
    fn fill(&mut self, simd: S, lines: &Lines<'a>, words: &[i32], mut live: u32) {
        let mut count = 0;
        while live != 0 {
            let line = live.trailing_zeros() as usize;
            let own = load(simd, words, line * lines.stride);
            self.words[count % (LONGEST / 2)] = own;
            self.weights[count % (LONGEST / 2)] = &lines.matrix[line];
            count += usize::from(!is_zero::<_, i32>(own));
            live &= live - 1;
        }
        self.count = count;
    }

    /// What they add to `start` in each of these lines.
    #[inline(always)]
    fn sums<const N: usize>(&self, start: i32x16<S>, lines: [usize; N]) -> [i32x16<S>; N] {
        let mut sums = [start; N];
        for (&own, weights) in self.words.iter().zip(&self.weights).take(self.count) {
            for (sum, line) in sums.iter_mut().zip(lines) {
                *sum += own * weights[line % LONGEST];
            }
        }
        sums
    }
}

impl Lines<'_> {
    /// Only those lines are read that have a bit in `live`. The others count as zero.
    pub fn undo(&self, isa: Isa, words: &mut [i32], live: u32) {
        if self.is_symmetric && self.count.is_multiple_of(8) {
            vectorized!(isa, simd => self.by_quarters(simd, words, live));
        } else {
            vectorized!(isa, simd => self.by_halves(simd, words, live));
        }
    }

    #[inline(always)]
    fn by_halves<S: Simd>(&self, simd: S, words: &mut [i32], live: u32) {
        let computed = if self.is_symmetric { self.count.div_ceil(2) } else { self.count };
        let (half, zero) = (i32x16::splat(simd, HALF), i32x16::splat(simd, 0));
        let (mut even, mut odd) = (Listed::new(simd, self.matrix), Listed::new(simd, self.matrix));
        for x in (0..self.width).step_by(RUN) {
            let words = &mut words[x..];
            even.fill(simd, self, words, live & !ODD);
            odd.fill(simd, self, words, live & ODD);
            for first in (0..computed).step_by(2) {
                let lines = [first, first + 1];
                let (evens, odds) = (even.sums(half, lines), odd.sums(zero, lines));
                for (line, (even, odd)) in (first..computed).zip(evens.into_iter().zip(odds)) {
                    if self.is_symmetric {
                        self.put(words, self.count - 1 - line, even - odd);
                    }
                    self.put(words, line, even + odd);
                }
            }
        }
    }

    /// The even frequencies are symmetric within each half too, which saves a quarter of the products.
    #[inline(always)]
    fn by_quarters<S: Simd>(&self, simd: S, words: &mut [i32], live: u32) {
        let (half, zero) = (i32x16::splat(simd, HALF), i32x16::splat(simd, 0));
        let (mut alike, mut opposed) =
            (Listed::new(simd, self.matrix), Listed::new(simd, self.matrix));
        let (mut odd, middle) = (Listed::new(simd, self.matrix), self.count / 2);
        for x in (0..self.width).step_by(RUN) {
            let words = &mut words[x..];
            alike.fill(simd, self, words, live & FOURTHS);
            opposed.fill(simd, self, words, live & FOURTHS << 2);
            odd.fill(simd, self, words, live & ODD);
            for first in (0..middle / 2).step_by(2) {
                let lines = [first, first + 1, middle - 1 - first, middle - 2 - first];
                let [a, b] = alike.sums(half, [first, first + 1]);
                let [c, d] = opposed.sums(zero, [first, first + 1]);
                let (evens, odds) = ([a + c, b + d, a - c, b - d], odd.sums(zero, lines));
                for own in 0..4 {
                    self.put(words, self.count - 1 - lines[own], evens[own] - odds[own]);
                    self.put(words, lines[own], evens[own] + odds[own]);
                }
            }
        }
    }

    #[inline(always)]
    fn put<S: Simd>(&self, words: &mut [i32], line: usize, sum: i32x16<S>) {
        let own = match self.scale {
            Some((step, bits)) => ((sum >> INVERSE_BITS) * step + (1 << bits >> 1)) >> bits,
            None => sum >> INVERSE_BITS,
        };
        store::<_, i32>(own, words, line * self.stride);
    }
}
