//! The steps of a search on the CPU.

use super::round::{CANDIDATES, all_within};
use super::{Matcher, Round, reference, simd};
use crate::simd::{Isa, vectorized};
use crate::transform::motion::patch::Spare;
use crate::transform::motion::pyramid::{Filter, padded};
use crate::transform::motion::{
    Blocks, FULL_WEIGHT, Motion, QUARTER_BITS, Shift, Vector, median_before,
};
use crate::volume::{Dims, Grid};

/// Rounds try many vectors again, so a block remembers the differences of about this many.
const REMEMBERED: usize = 32;

pub struct Host(pub Isa);

pub struct Matches {
    pub blocks: Blocks,
    pub vectors: Vec<Vector>,
    /// What is left between each block and its match.
    pub differences: Vec<u32>,
    /// The keys of vectors, and their differences.
    tried: Vec<[[u32; 2]; REMEMBERED]>,
    spare: Spare,
}

impl Matches {
    fn new(blocks: Blocks, (vectors, differences): (Vec<Vector>, Vec<u32>)) -> Self {
        Self { blocks, vectors, differences, tried: Vec::new(), spare: Spare::new() }
    }

    pub fn motion(&self) -> Motion {
        let shift = |&vector| Shift { vector, weight: FULL_WEIGHT };
        Motion { blocks: self.blocks, shifts: self.vectors.iter().map(shift).collect() }
    }

    /// Of block number `index`, which lies `at`. The frames must be those of the search.
    pub fn difference(
        &mut self,
        isa: Isa,
        frames: [&Grid<i32>; 2],
        (index, at): (usize, Dims),
        vector: Vector,
    ) -> u32 {
        if matches!(isa, Isa::Reference) {
            return reference::difference(frames, self.blocks.place(at), vector, false);
        }
        self.tried.resize(self.vectors.len(), [[u32::MAX; 2]; REMEMBERED]);
        let key = vector.iter().fold(0, |key, &part| key << 10 | part as u32 & 1023);
        let slot = &mut self.tried[index]
            [(key.wrapping_mul(0x9e37_79b9) >> (32 - REMEMBERED.ilog2())) as usize];
        if slot[0] != key {
            let place = self.blocks.place(at);
            *slot = [
                key,
                vectorized!(isa, simd => simd::difference(simd, frames, place, vector, &mut self.spare)),
            ];
        }
        slot[1]
    }
}

impl Matcher for Host {
    type Frame = Grid<i32>;
    type Field = Matches;

    fn filter(&mut self, frame: &Grid<i32>, filter: Filter) -> Grid<i32> {
        filter.apply(self.0, frame)
    }

    fn still(&mut self, blocks: Blocks) -> Matches {
        Matches::new(blocks, (vec![[0; 3]; blocks.count()], vec![0; blocks.count()]))
    }

    fn exhaust(
        &mut self,
        frames: [&Grid<i32>; 2],
        small: Blocks,
        range: Dims,
        counts_bits: bool,
    ) -> [Matches; 2] {
        let (large, isa) = (small.doubled(), self.0);
        let (steps, margin) = (Vec::from_iter(all_within(range)), range[1].max(range[2]));
        let wide = padded(frames[1], margin);
        let mut found = [small, large].map(|blocks| vec![(0, [0; 3]); blocks.count()]);
        let cheapest = |costs: &[u32]| {
            let best = costs
                .iter()
                .zip(&steps)
                .min_by_key(|&(&cost, &(key, _))| u64::from(cost) << 32 | u64::from(key));
            best.map_or((0, [0; 3]), |(&cost, (_, step))| {
                (cost, step.map(|own| (own as i32) << QUARTER_BITS))
            })
        };
        let (mut costs, mut sums) = (vec![0; steps.len()], vec![0u32; steps.len()]);
        for (index, parent) in large.positions().enumerate() {
            sums.fill(0);
            let children = crate::volume::positions([2; 3])
                .map(|own| std::array::from_fn(|axis| 2 * parent[axis] + own[axis]));
            for at in
                children.filter(|at: &Dims| (0..3).all(|axis| at[axis] < small.counts()[axis]))
            {
                let (place, each) =
                    (small.place(at), costs.iter_mut().zip(steps.iter().map(|own| own.1)));
                match isa {
                    Isa::Reference => each.for_each(|(cost, step)| {
                        *cost = reference::difference(
                            frames,
                            place,
                            step.map(|own| (own as i32) << QUARTER_BITS),
                            counts_bits,
                        );
                    }),
                    _ => vectorized!(isa, simd => for (cost, [z, y, x]) in each {
                        let step = [z, y + margin as isize, x + margin as isize];
                        *cost = simd::whole_difference(simd, [frames[0], &wide], place, step, counts_bits);
                    }),
                }
                found[0][small.index(at, [0; 3])] = cheapest(&costs);
                sums.iter_mut().zip(&costs).for_each(|(sum, cost)| *sum = sum.wrapping_add(*cost));
            }
            found[1][index] = cheapest(&sums);
        }
        let matches = |blocks, found: &[(u32, Vector)]| {
            Matches::new(blocks, found.iter().map(|own| (own.1, own.0)).unzip())
        };
        [matches(small, &found[0]), matches(large, &found[1])]
    }

    fn refine(
        &mut self,
        frames: [&Grid<i32>; 2],
        mut field: Matches,
        hint: Option<&Matches>,
        round: Round,
    ) -> Matches {
        let (blocks, before) = (field.blocks, field.vectors.clone());
        let hint = hint.map(|own| (&own.blocks, own.vectors.as_slice()));
        for (index, at) in blocks.positions().enumerate() {
            let (candidates, centre) =
                (round.candidates(&blocks, at, &before, hint), median_before(&blocks, &before, at));
            let mut least = u64::MAX;
            for number in (0..CANDIDATES).filter(|&own| own < 2 || candidates[own] != candidates[1])
            {
                let vector = candidates[number];
                let difference = field.difference(self.0, frames, (index, at), vector);
                let cost = difference.wrapping_add(round.price(vector, centre)).into();
                if cost < least {
                    (least, field.vectors[index], field.differences[index]) =
                        (cost, vector, difference);
                }
            }
        }
        field
    }
}
