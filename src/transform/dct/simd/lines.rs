//! The inverse along y or z.

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use crate::simd::run::{RUN, is_zero, load, store};
use crate::simd::{Isa, vectorized};
use crate::transform::dct::matrix::{INVERSE_BITS, LONGEST, Matrix};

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

impl Lines<'_> {
    /// Only those lines are read that have a bit in `live`. The others count as zero.
    pub fn undo(&self, isa: Isa, words: &mut [i32], live: u32) {
        let computed = if self.is_symmetric { self.count.div_ceil(2) } else { self.count };
        vectorized!(isa, simd => {
            // The even and the odd frequencies that are not zero.
            let mut inputs = [[(i32x16::splat(simd, 0), &self.matrix[0]); LONGEST / 2]; 2];
            for x in (0..self.width).step_by(RUN) {
                let (mut counts, mut left) = ([0; 2], live);
                while left != 0 {
                    let line = left.trailing_zeros() as usize;
                    let own = load(simd, words, line * self.stride + x);
                    inputs[line % 2][counts[line % 2]] = (own, &self.matrix[line]);
                    counts[line % 2] += usize::from(!is_zero::<_, i32>(own));
                    left &= left - 1;
                }
                for line in (0..computed).step_by(2) {
                    let mut sums = [[i32x16::splat(simd, 1 << (INVERSE_BITS - 1)); 2], [i32x16::splat(simd, 0); 2]];
                    for parity in 0..2 {
                        for &(own, weights) in &inputs[parity][..counts[parity]] {
                            sums[parity][0] += own * weights[line % LONGEST];
                            sums[parity][1] += own * weights[(line + 1) % LONGEST];
                        }
                    }
                    for (own, (&even, &odd)) in (line..computed).zip(sums[0].iter().zip(&sums[1])) {
                        if self.is_symmetric {
                            store::<_, i32>(self.finish(even - odd), words, (self.count - 1 - own) * self.stride + x);
                        }
                        store::<_, i32>(self.finish(even + odd), words, own * self.stride + x);
                    }
                }
            }
        });
    }

    #[inline(always)]
    fn finish<S: Simd>(&self, sum: i32x16<S>) -> i32x16<S> {
        match self.scale {
            Some((step, bits)) => ((sum >> INVERSE_BITS) * step + (1 << bits >> 1)) >> bits,
            None => sum >> INVERSE_BITS,
        }
    }
}
