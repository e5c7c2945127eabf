//! Finds the vectors and the sources of the blocks of one frame, at a price for their bits.

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use crate::Effort;
use crate::simd::run::{RUN, first_lanes, load};
use crate::simd::{Isa, vectorized};
use crate::transform::film::{self, Prediction, Sources, predicted_vector, vector_bits};
use crate::transform::motion::compensate;
use crate::transform::motion::search::{BlockMethod, BlockSearch, Host, Matches};
use crate::volume::{Dims, Grid, GridPool};

/// Between neighbouring frames. It grows with their distance.
const RANGE: usize = 16;
/// What it takes to name a block that is not skipped.
const NAMING_BITS: u32 = 3;
/// A mean of two frames has less noise, but not less of what is left to code.
const ONE_SOURCE_SHARE: f64 = 0.9;

#[derive(Clone, Copy)]
pub struct BlockChooser {
    pub isa: Isa,
    pub search: (BlockMethod, u32),
    pub level: usize,
    /// The sum of differences that a bit is worth.
    pub price: u32,
}

/// Each method, with how often it halves its step below a sample. The best of them is kept.
pub fn searches(effort: Effort) -> &'static [(BlockMethod, u32)] {
    const ALL: &[(BlockMethod, u32)] = &[
        (BlockMethod::Pyramid, 2),
        (BlockMethod::Diamond, 2),
        (BlockMethod::Full, 2),
        (BlockMethod::Binary, 2),
    ];
    match effort {
        Effort::Fast => &[(BlockMethod::Pyramid, 0)],
        Effort::Normal => &ALL[..1],
        Effort::Thorough => &ALL[..3],
        Effort::Archive => ALL,
    }
}

impl BlockChooser {
    pub fn matches(&self, frames: [&Grid<i32>; 2]) -> Matches {
        let (method, refinements) = self.search;
        let range = RANGE + RANGE * self.level / 2;
        let (blocks, smoothness) = (film::blocks(frames[0].dims()), self.price);
        BlockSearch { method, blocks, range: [0, range, range], refinements, smoothness }
            .run(&mut Host(self.isa), frames)
    }

    /// Of the differences between two frames, once motion is followed.
    pub fn share_left(&self, frames: [&Grid<i32>; 2]) -> f64 {
        let mut found = self.matches(frames);
        let still = found
            .blocks
            .positions()
            .enumerate()
            .map(|block| found.difference(self.isa, frames, block, [0; 3]));
        let still: u64 = still.map(u64::from).sum();
        found.differences.iter().copied().map(u64::from).sum::<u64>() as f64 / still as f64
    }

    /// `sources` are the earlier frame, and any later one.
    pub fn prediction(
        &self,
        frame: &Grid<i32>,
        sources: &[&Grid<i32>],
        pool: &mut GridPool<i32>,
    ) -> Prediction {
        let mut found = Vec::from_iter(sources.iter().map(|&source| self.matches([frame, source])));
        let blocks = found[0].blocks;
        let moved = Vec::from_iter(sources.iter().zip(&found).filter(|_| sources.len() == 2).map(
            |(source, found)| {
                let mut moved = pool.take(frame.dims());
                moved.padded_mut().fill(0);
                compensate::apply(self.isa, &mut moved, source, &found.motion(), false);
                moved
            },
        ));
        let (mut own, mut last) =
            (Prediction::still(&blocks, Sources::Earlier), Sources::usual(sources.len() == 2));
        for (index, at) in blocks.positions().enumerate() {
            if let [earlier, later] = &moved[..] {
                last = self.sources([frame, earlier, later], blocks.place(at), last);
            }
            own.sources[index] = last;
            for (side, (vectors, weight)) in own.vectors.iter_mut().zip(last.weights()).enumerate()
            {
                let predicted = predicted_vector(&blocks, vectors, at);
                vectors[index] = predicted;
                if weight != 0 {
                    let (found, frames) = (&mut found[side], [frame, sources[side]]);
                    let (best, left) = (found.vectors[index], u64::from(found.differences[index]));
                    let price = u64::from(self.price)
                        * u64::from(NAMING_BITS + vector_bits(best, predicted));
                    if left + price
                        < found.difference(self.isa, frames, (index, at), predicted).into()
                    {
                        vectors[index] = best;
                    }
                }
            }
        }
        pool.give(moved);
        own
    }

    /// `frames` are the block's own and its two predictions, which have one pitch.
    fn sources(
        &self,
        frames: [&Grid<i32>; 3],
        [origin, size]: [Dims; 2],
        last: Sources,
    ) -> Sources {
        let sums = vectorized!(self.isa, simd => {
            let mut sums = [i32x16::splat(simd, 0); 3];
            for (y, x) in (0..size[1]).flat_map(|y| (0..size[2]).step_by(RUN).map(move |x| (y, x))) {
                let start = |frame: &Grid<i32>| frame.row_start(origin[0], origin[1] + y) + origin[2] + x;
                let (own, inside) = (load(simd, frames[0].words(), start(frames[0])), first_lanes::<_, i32>(simd, RUN.min(size[2] - x)));
                let earlier = (own - load(simd, frames[1].words(), start(frames[1]))) & inside;
                let later = (own - load(simd, frames[2].words(), start(frames[2]))) & inside;
                sums = [sums[0] + ((earlier + later).abs() >> 1), sums[1] + earlier.abs(), sums[2] + later.abs()];
            }
            [sums[0].reduce_sum(), sums[1].reduce_sum(), sums[2].reduce_sum()]
        });
        let cost = |sources: &Sources| {
            let share = if *sources == Sources::Both { 1.0 } else { ONE_SOURCE_SHARE };
            let naming =
                f64::from(self.price) * f64::from(2 * NAMING_BITS * u32::from(*sources != last));
            share * f64::from(sums[*sources as usize] as u32) + naming
        };
        Sources::ALL
            .into_iter()
            .min_by(|one, other| cost(one).total_cmp(&cost(other)))
            .unwrap_or(last)
    }
}
