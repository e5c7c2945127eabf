//! The residual of a fitted prediction, which leans the way that rounding tells.

use fearless_simd::prelude::*;

use crate::simd::run::{Run, unzigzag, zigzag};
use crate::volume::Word;

/// `T` is a word, or a run of them.
#[derive(Clone, Copy)]
pub struct Guess<T> {
    pub word: T,
    /// All bits set where the residual is negated.
    pub flip: T,
}

impl<W: Word> Guess<W> {
    /// A guess is raised to the `floor`. Nothing lies below that, so it spends no bit on a sign there.
    pub fn residual(self, word: W, floor: W) -> W {
        if self.word <= floor {
            word.minus(floor).unzigzag()
        } else {
            self.flipped(word.minus(self.word))
        }
    }

    pub fn restore(self, residual: W, floor: W) -> W {
        if self.word <= floor {
            floor.plus(residual.zigzag())
        } else {
            self.word.plus(self.flipped(residual))
        }
    }

    fn flipped(self, word: W) -> W {
        if self.flip == W::ZERO { word } else { W::ZERO.minus(word) }
    }
}

#[inline(always)]
pub fn residuals<S: Simd, W: Word>(
    guess: Guess<Run<S, W>>,
    words: Run<S, W>,
    floor: Run<S, W>,
) -> Run<S, W> {
    let flipped = ((words - guess.word) ^ guess.flip) - guess.flip;
    guess.word.simd_gt(floor).select(flipped, unzigzag::<S, W>(words - floor))
}

#[inline(always)]
pub fn restore<S: Simd, W: Word>(
    guess: Guess<Run<S, W>>,
    residuals: Run<S, W>,
    floor: Run<S, W>,
) -> Run<S, W> {
    let words = guess.word + (residuals ^ guess.flip) - guess.flip;
    guess.word.simd_gt(floor).select(words, floor + zigzag::<S, W>(residuals))
}
