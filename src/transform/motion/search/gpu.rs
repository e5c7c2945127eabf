//! The steps of a search on the GPU.

use bytemuck::{Pod, Zeroable};

use super::{Matcher, Round};
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Buffer, Kernel, Work, bare_shader};
use crate::transform::motion::Blocks;
use crate::transform::motion::device::{Device, Frame, THREADS, reversed, size};
use crate::transform::motion::pyramid::Filter;
use crate::volume::Dims;

const REFINE: Kernel = Kernel {
    entry_point: "refine_matches",
    source: bare_shader!(
        "shared/triples",
        "transform/motion/interpolate",
        "transform/motion/search"
    ),
    buffers: &[Read, Read, Read, Read, Write],
};
const EXHAUST: Kernel = Kernel { entry_point: "try_all_vectors", ..REFINE };
const SETTLE: Kernel = Kernel { entry_point: "settle_matches", ..REFINE };

/// A match has dx, dy, dz and its difference.
pub const MATCH_ITEMS: usize = 4;
/// A large block, and the small ones in it.
const SUMS: usize = 9;
/// The workgroups of a full search are raised to about this many by parting the vectors among them.
const BUSY_GROUPS: usize = 1 << 12;
/// About the differences that one thread of a full search adds up in one dispatch.
const LONGEST_LOOP: usize = 1 << 15;

pub struct Matches {
    pub blocks: Blocks,
    pub items: Buffer<i32>,
}

impl Matches {
    /// In any one buffer of a search.
    pub fn most_items(blocks: &Blocks) -> usize {
        (MATCH_ITEMS * blocks.count()).max(2 * SUMS * (blocks.doubled().count() + BUSY_GROUPS))
    }
}

/// `Job` of wgsl/transform/motion/search.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    size: [u32; 3],
    side: [u32; 3],
    limit: [u32; 3],
    hint_counts: [u32; 3],
    hint_halvings: [[u32; 3]; 2],
    jump: u32,
    step: i32,
    diagonal: i32,
    smoothness: u32,
    counts_bits: u32,
    shares: u32,
    first_vector: u32,
    turns: u32,
    is_large: u32,
}

fn job(blocks: &Blocks) -> Job {
    Job { size: size(blocks.frame), side: size(blocks.side), ..Job::zeroed() }
}

impl Matcher for Device<'_, '_> {
    type Frame = Frame;
    type Field = Matches;

    fn filter(&mut self, frame: &Frame, filter: Filter) -> Frame {
        self.filtered(frame, filter)
    }

    fn still(&mut self, blocks: Blocks) -> Matches {
        Matches { blocks, items: self.0.zeros(MATCH_ITEMS * blocks.count()) }
    }

    fn exhaust(
        &mut self,
        [own, other]: [&Frame; 2],
        small: Blocks,
        range: Dims,
        counts_bits: bool,
    ) -> [Matches; 2] {
        let (large, vectors) =
            (small.doubled(), range.iter().map(|own| 2 * own + 1).product::<usize>());
        let words: usize = large.place([0; 3])[1].iter().product();
        let shares = vectors.div_ceil(THREADS).min(BUSY_GROUPS.div_ceil(large.count()));
        // Each turn also loops over the small blocks and their rows.
        let turns = (LONGEST_LOOP / (words + 256)).clamp(1, vectors.div_ceil(shares * THREADS));
        let (groups, own, other) = (large.count() * shares, &own.words, &other.words);
        let job = Job {
            limit: size(range),
            counts_bits: counts_bits.into(),
            shares: shares as u32,
            turns: turns as u32,
            ..job(&small)
        };
        let best = self.0.zeros(2 * SUMS * groups);
        for first in (0..vectors).step_by(shares * THREADS * turns) {
            let work = Work::new(groups, groups * THREADS).chained(turns);
            self.dispatch(
                &EXHAUST,
                work,
                Job { first_vector: first as u32, ..job },
                &[own, other, own, own, &best],
            );
        }
        [small, large].map(|blocks| {
            let (field, job) =
                (self.still(blocks), Job { is_large: (blocks != small).into(), ..job });
            self.dispatch(
                &SETTLE,
                Work::threads(blocks.count(), THREADS),
                job,
                &[own, other, &best, own, &field.items],
            );
            field
        })
    }

    fn refine(
        &mut self,
        [own, other]: [&Frame; 2],
        field: Matches,
        hint: Option<&Matches>,
        round: Round,
    ) -> Matches {
        let (blocks, hint) = (field.blocks, hint.unwrap_or(&field));
        let job = Job {
            limit: reversed(round.limit, |own| own as u32),
            hint_counts: size(hint.blocks.counts()),
            hint_halvings: round.hint_halvings.map(|own| reversed(own, |own| own)),
            jump: round.jump as u32,
            step: round.step,
            diagonal: round.diagonal,
            smoothness: round.smoothness,
            ..job(&blocks)
        };
        let (better, work) =
            (self.still(blocks), Work::new(blocks.count(), blocks.count() * THREADS));
        self.dispatch(
            &REFINE,
            work,
            job,
            &[&own.words, &other.words, &field.items, &hint.items, &better.items],
        );
        better
    }
}
