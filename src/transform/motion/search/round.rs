//! One step of a search, in which each block takes the best of a few vectors.

use std::array::from_fn;

use crate::transform::motion::{Blocks, Vector};
use crate::volume::Dims;

/// As in wgsl/transform/motion/search.wgsl.
pub const CANDIDATES: usize = 19;

/// Lengths are in quarters of a sample.
#[derive(Clone, Copy, Debug, Default)]
pub struct Round {
    /// How often the number of blocks was halved for the field that gives a hint, and how often its vectors were.
    pub hint_halvings: [[u32; 3]; 2],
    /// A block tries the vectors of the blocks that lie this far from it.
    pub jump: usize,
    /// And its own, changed by this along each axis, and by that along both y and x.
    pub step: i32,
    pub diagonal: i32,
    pub limit: Vector,
    /// What each bit costs that a vector takes beside its neighbours'.
    pub smoothness: u32,
}

impl Round {
    /// The first of the cheapest wins.
    #[inline(always)]
    pub fn candidates(
        &self,
        blocks: &Blocks,
        at: Dims,
        vectors: &[Vector],
        hint: Option<(&Blocks, &[Vector])>,
    ) -> [Vector; CANDIDATES] {
        let (own, [of_blocks, of_vectors]) =
            (vectors[blocks.index(at, [0; 3])], self.hint_halvings);
        let mut all = [own; CANDIDATES];
        if let Some((blocks, vectors)) = hint {
            let vector = vectors[blocks.index(from_fn(|axis| at[axis] >> of_blocks[axis]), [0; 3])];
            all[0] = from_fn(|axis| vector[axis] << of_vectors[axis]);
        }
        all[2] = [0; 3];
        for way in 0..6 {
            let (axis, sign, mut step) = (2 - way / 2, 2 * (way as i32 % 2) - 1, [0; 3]);
            step[axis] = sign as isize * self.jump as isize;
            all[3 + way] = vectors[blocks.index(at, step)];
            all[9 + way][axis] += sign * self.step;
        }
        for (way, vector) in (0..).zip(&mut all[15..]) {
            vector[1] += (way / 2 * 2 - 1) * self.diagonal;
            vector[2] += (way % 2 * 2 - 1) * self.diagonal;
        }
        all.map(|vector| from_fn(|axis| vector[axis].clamp(-self.limit[axis], self.limit[axis])))
    }

    #[inline(always)]
    pub fn price(&self, vector: Vector, centre: Vector) -> u32 {
        let bits = |axis: usize| (2 * vector[axis].abs_diff(centre[axis]) + 1).ilog2();
        2 * (bits(0) + bits(1) + bits(2)) * self.smoothness
    }
}

/// The whole vectors within a range, each after the key that settles ties: the shortest wins, and then the first.
pub fn all_within(range: Dims) -> impl Iterator<Item = (u32, [isize; 3])> {
    (0..).zip(crate::volume::positions(range.map(|own| 2 * own + 1))).map(move |(index, at)| {
        let step: [isize; 3] = from_fn(|axis| at[axis] as isize - range[axis] as isize);
        ((step.iter().map(|own| own.unsigned_abs() as u32).sum::<u32>() << 22) + index, step)
    })
}
