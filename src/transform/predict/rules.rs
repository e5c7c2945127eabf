//! What each predictor makes of one word's neighbours.

use super::{Predictor, Rule};
use crate::volume::Word;

/// Codes below this name a neighbour; the others carry the label itself.
const CANDIDATES: i32 = 6;

/// The neighbours that come before a word. `back` is the previous slice.
#[derive(Clone, Copy)]
pub struct Neighbours<W> {
    pub west: W,
    pub north: W,
    pub north_west: W,
    pub north_east: W,
    pub back: W,
    pub back_west: W,
    pub back_north: W,
    pub back_south: W,
}

impl<W: Word> Neighbours<W> {
    #[inline(always)]
    fn prediction(&self, rule: Rule) -> W {
        let in_slice = gradient(self.west, self.north, self.north_west);
        match rule {
            Rule::Gradient2d => in_slice,
            Rule::Gradient3d => {
                let along_x = gradient(self.west, self.back, self.back_west);
                let along_y = gradient(self.north, self.back, self.back_north);
                between(in_slice, along_x, along_y)
            }
            Rule::Label => {
                let flat = if self.north == self.north_west { self.west } else { self.north };
                let as_before = (self.west == self.back_west) & (self.north == self.back_north);
                if as_before { self.back } else { flat }
            }
        }
    }

    #[inline(always)]
    pub fn residual(&self, word: W, predictor: Predictor) -> W {
        let prediction = self.prediction(predictor.rule);
        let difference = word.minus(prediction);
        if predictor.rule != Rule::Label || difference == W::ZERO {
            return if prediction == W::wrap(predictor.floor) {
                difference.unzigzag()
            } else {
                difference
            };
        }
        let rank = self.labels().position(|label| label == word);
        rank.map_or(word.zigzag().plus(W::wrap(CANDIDATES)), |rank| W::wrap(rank as i32)).unzigzag()
    }

    #[inline(always)]
    pub fn restore(&self, residual: W, predictor: Predictor) -> W {
        let prediction = self.prediction(predictor.rule);
        if predictor.rule != Rule::Label || residual == W::ZERO {
            return prediction.plus(if prediction == W::wrap(predictor.floor) {
                residual.zigzag()
            } else {
                residual
            });
        }
        let code = residual.zigzag();
        if code.unsigned() >= CANDIDATES as u32 {
            return code.minus(W::wrap(CANDIDATES)).unzigzag();
        }
        self.labels().nth(code.unsigned() as usize).unwrap_or(prediction)
    }

    /// The distinct labels nearby, the likeliest first.
    fn labels(&self) -> impl Iterator<Item = W> {
        let first = self.prediction(Rule::Label);
        let all = [first, self.north, self.west, self.back, self.north_east, self.back_south];
        (0..all.len()).filter(move |&at| !all[..at].contains(&all[at])).map(move |at| all[at])
    }
}

#[inline(always)]
fn gradient<W: Word>(one: W, other: W, corner: W) -> W {
    between(one.plus(other).minus(corner), one, other)
}

#[inline(always)]
fn between<W: Word>(word: W, one: W, other: W) -> W {
    word.max(one.min(other)).min(one.max(other))
}
