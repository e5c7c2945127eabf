//! The steps of each method.

use std::array::from_fn;

use super::{BlockMethod, BlockSearch, Round};
use crate::transform::motion::pyramid::Filter;
use crate::transform::motion::{Blocks, QUARTER_BITS};
use crate::volume::Dims;

const WHOLE: i32 = 1 << QUARTER_BITS;
/// A pyramid is searched in full where the range has shrunk to this.
const TOP_RANGE: usize = 4;

/// Takes the steps. A pair of frames has the one whose blocks are sought, and the one where they are sought.
pub trait Matcher {
    type Frame;
    type Field;

    fn filter(&mut self, frame: &Self::Frame, filter: Filter) -> Self::Frame;

    fn still(&mut self, blocks: Blocks) -> Self::Field;

    /// For these blocks, and for those of twice their sides. It counts unlike bits, or adds up differences.
    fn exhaust(
        &mut self,
        frames: [&Self::Frame; 2],
        blocks: Blocks,
        range: Dims,
        counts_bits: bool,
    ) -> [Self::Field; 2];

    fn refine(
        &mut self,
        frames: [&Self::Frame; 2],
        field: Self::Field,
        hint: Option<&Self::Field>,
        round: Round,
    ) -> Self::Field;
}

impl BlockSearch {
    pub(crate) fn run<M: Matcher>(&self, matcher: &mut M, frames: [&M::Frame; 2]) -> M::Field {
        let field = match self.method {
            BlockMethod::Full => self.full(matcher, frames, frames, false),
            BlockMethod::Binary => {
                let patterns = frames.map(|frame| matcher.filter(frame, Filter::Pattern));
                // Patterns cannot be interpolated, but their ranks can, and brightness leaves those alone too.
                let ranks = patterns.each_ref().map(|pattern| {
                    let rank = matcher.filter(pattern, Filter::Rank);
                    matcher.filter(&rank, Filter::Smooth { gain: 256 })
                });
                let field = self.full(matcher, ranks.each_ref(), patterns.each_ref(), true);
                return self.refined(matcher, ranks.each_ref(), field);
            }
            BlockMethod::Diamond => self.diamond(matcher, frames),
            BlockMethod::Pyramid => {
                let field = self.pyramid(matcher, frames);
                self.spread(matcher, frames, field, &[4, 2, 1])
            }
        };
        self.refined(matcher, frames, field)
    }

    fn refined<M: Matcher>(
        &self,
        matcher: &mut M,
        frames: [&M::Frame; 2],
        field: M::Field,
    ) -> M::Field {
        (1..=self.refinements).fold(field, |field, halvings| {
            matcher.refine(frames, field, None, self.square(1, WHOLE >> halvings))
        })
    }

    fn square(&self, jump: usize, step: i32) -> Round {
        let limit = self.range.map(|own| own as i32 * WHOLE);
        Round { jump, step, diagonal: step, limit, smoothness: self.smoothness, ..Round::default() }
    }

    /// The large blocks settle what the small ones leave open.
    fn full<M: Matcher>(
        &self,
        matcher: &mut M,
        frames: [&M::Frame; 2],
        compared: [&M::Frame; 2],
        counts_bits: bool,
    ) -> M::Field {
        let [small, large] = matcher.exhaust(compared, self.blocks, self.range, counts_bits);
        matcher.refine(
            frames,
            small,
            Some(&large),
            Round { hint_halvings: [[1; 3], [0; 3]], ..self.square(1, 0) },
        )
    }

    fn diamond<M: Matcher>(&self, matcher: &mut M, frames: [&M::Frame; 2]) -> M::Field {
        let widest = self.range.into_iter().fold(4, usize::max).ilog2();
        let radii = (2..widest).rev().flat_map(|bits| [1 << bits; 2]).chain([2; 4]);
        let field = radii.fold(matcher.still(self.blocks), |field, radius| {
            let round = Round { diagonal: radius * WHOLE / 2, ..self.square(1, radius * WHOLE) };
            matcher.refine(frames, field, None, round)
        });
        self.spread(matcher, frames, field, &[1, 8, 4, 2, 1, 1])
    }

    /// Lets a vector that some blocks have found reach those that are caught in a wrong valley.
    fn spread<M: Matcher>(
        &self,
        matcher: &mut M,
        frames: [&M::Frame; 2],
        field: M::Field,
        jumps: &[usize],
    ) -> M::Field {
        jumps.iter().fold(field, |field, &jump| {
            matcher.refine(frames, field, None, self.square(jump, WHOLE))
        })
    }

    fn pyramid<M: Matcher>(&self, matcher: &mut M, frames: [&M::Frame; 2]) -> M::Field {
        let Blocks { frame, side } = self.blocks;
        let can_halve = |axis: usize| self.range[axis] > TOP_RANGE && frame[axis] >= 4 * TOP_RANGE;
        if !can_halve(1) && !can_halve(2) {
            let [small, _] = matcher.exhaust(frames, self.blocks, self.range, false);
            return small;
        }
        let filter = Filter::Halve { along_z: can_halve(0) };
        let (halvings, [one, other]) =
            (filter.halvings(), frames.map(|own| matcher.filter(own, filter)));
        let coarse = Self {
            blocks: Blocks { frame: filter.dims(frame), side },
            range: from_fn(|axis| self.range[axis].div_ceil(1 << halvings[axis])),
            ..*self
        };
        let (hint, still) = (coarse.pyramid(matcher, [&one, &other]), matcher.still(self.blocks));
        let field = matcher.refine(
            frames,
            still,
            Some(&hint),
            Round { hint_halvings: [halvings; 2], ..self.square(0, 0) },
        );
        self.spread(matcher, frames, field, &[1, 1])
    }
}
