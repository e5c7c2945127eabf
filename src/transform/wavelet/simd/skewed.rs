//! The steps of Daubechies' wavelets over runs of 32-bit words.

use crate::simd::run::{RUN, load, store};
use crate::simd::{Isa, vectorized};
use crate::transform::wavelet::daubechies::Skew;
use crate::transform::wavelet::filter::WEIGHTED_BITS;
use crate::volume::Grid;

/// Across the interleaved lines of `words`, each `pitch` long.
pub fn lines(isa: Isa, step: Skew, subtract: bool, words: &mut [i32], pitch: usize) {
    let count = words.len() / pitch;
    let last = (count + step.parity) / 2 - 1;
    for line in (step.parity..count).step_by(2) {
        let (before, rest) = words.split_at_mut(line * pitch);
        let (target, after) = rest.split_at_mut(pitch);
        let source = |tap: isize| {
            let other =
                2 * (line / 2).saturating_add_signed(step.offset + tap).min(last) + 1 - step.parity;
            other
                .checked_sub(line + 1)
                .map_or_else(|| &before[other * pitch..], |beyond| &after[beyond * pitch..])
        };
        apply(isa, step.weights, subtract, target, [source(0), source(1)]);
    }
}

/// Along x in slice `z`, whose halves are in two grids of one pitch.
pub fn half(
    isa: Isa,
    step: Skew,
    subtract: bool,
    target: &mut Grid<i32>,
    source: &mut Grid<i32>,
    z: usize,
) {
    const MARGIN: usize = Grid::<i32>::MARGIN;
    let (pitch, width, span) = (source.pitch(), source.dims()[2], source.span(z..z + 1));
    let words = source.words_mut();
    for start in span.clone().step_by(pitch) {
        let (first, last) = (words[start], words[start + width - 1]);
        words[start - MARGIN..start].fill(first);
        words[start + width..][..MARGIN].fill(last);
    }
    let (first, span) = (span.start.wrapping_add_signed(step.offset), target.span(z..z + 1));
    apply(
        isa,
        step.weights,
        subtract,
        &mut target.words_mut()[span],
        [&words[first..], &words[first + 1..]],
    );
}

/// The high and the low bits are weighted apart, so that no product overflows.
fn apply(
    isa: Isa,
    [first, second]: [i32; 2],
    subtract: bool,
    target: &mut [i32],
    [ones, others]: [&[i32]; 2],
) {
    const LOW: i32 = (1 << WEIGHTED_BITS) - 1;
    let sources = ones.as_chunks::<RUN>().0.iter().zip(others.as_chunks::<RUN>().0);
    vectorized!(isa, simd => for (run, (one, other)) in target.as_chunks_mut::<RUN>().0.iter_mut().zip(sources) {
        let one = load(simd, one, 0);
        let (mut high, mut low) = ((one >> WEIGHTED_BITS) * first, (one & LOW) * first + (1 << (WEIGHTED_BITS - 1)));
        if second != 0 {
            let other = load(simd, other, 0);
            (high, low) = (high + (other >> WEIGHTED_BITS) * second, low + (other & LOW) * second);
        }
        let (amount, words) = (high + (low >> WEIGHTED_BITS), load(simd, run, 0));
        store::<_, i32>(if subtract { words - amount } else { words + amount }, run, 0);
    });
}
