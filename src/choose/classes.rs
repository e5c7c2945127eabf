//! Fits a regression to a whole plane: in turn, the weights of each class and the class of each block.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::errors::{ONE_BIT, Spread, entropy};
use super::regression::{Lanes, ONE, Observations, total};
use crate::simd::run::{RUN, first_lanes, load, to_floats};
use crate::simd::{Isa, vectorized};
use crate::transform::regress::{BLOCK, Classes, Neighbourhood, Padded, Regression};
use crate::transform::weights;
use crate::volume::{Dims, Grid, GridPool, Word, positions};

const ROWS: usize = BLOCK[1];
/// The rows whose errors are scored together.
const SCORED_ROWS: usize = 4;
const CLASSES: usize = 16;
const WORDS_PER_CLASS: usize = 1 << 14;
/// The classes form on one block in this many, and their weights are last fitted to one in that many.
const FORMING_SHARE: usize = 16;
const FITTING_SHARE: usize = 4;
const ROUNDS: usize = 3;
/// A block that takes its neighbour's class also makes that cheaper for the next.
const NAMING: f32 = 1.5;
const FEWEST_BLOCKS: usize = 128;

/// Adds the terms and the target of each row of a block to a list.
type Gather<'a> = &'a dyn Fn(Dims, &mut Vec<Lanes>);

struct Fit<'a> {
    isa: Isa,
    gather: Gather<'a>,
    blocks: Vec<Dims>,
    /// What each block costs in its class. One that costs nothing says nothing about weights.
    bits: Vec<f32>,
    regression: Regression,
    /// Empty between uses.
    values: Vec<Lanes>,
}

/// `None` if the slices are too small to repay it, or to keep a GPU's wavefront busy.
pub fn fit<W: Word>(
    isa: Isa,
    plane: &Grid<W>,
    floor: i32,
    pool: &mut GridPool<W>,
) -> Option<Regression> {
    if plane.dims()[1].min(plane.dims()[2]) < 2 * RUN {
        return None;
    }
    let (dims, padded) = (plane.dims(), Padded::of(plane, pool));
    let neighbourhood = Neighbourhood { in_slice: 39, behind: if dims[0] > 1 { 10 } else { 0 } };
    let steps = neighbourhood.steps();
    let distances = [0, 1, 2]
        .map(|z| Vec::from_iter(steps.iter().map(|&step| padded.distance(z, step)).chain([0])));
    let gather = |block: Dims, out: &mut Vec<Lanes>| {
        gather(isa, &padded, &distances[block[0].min(2)], block, out)
    };
    let count = (dims.iter().product::<usize>() / WORDS_PER_CLASS).clamp(1, CLASSES);
    let classes = Classes::new(dims, count);
    let (blocks, bits) =
        (Vec::from_iter(positions(classes.counts)), vec![1.0; classes.numbers.len()]);
    let weights = vec![vec![0; neighbourhood.count()]];
    let mut fit = Fit {
        isa,
        gather: &gather,
        blocks,
        bits,
        values: Vec::new(),
        regression: Regression { neighbourhood, weights, classes, floor },
    };
    fit.run(count);
    let regression = fit.regression;
    padded.release(pool);
    Some(regression)
}

/// What lies outside the plane or in its first row is zero.
fn gather<W: Word>(
    isa: Isa,
    padded: &Padded<W>,
    distances: &[isize],
    [z, row, column]: Dims,
    out: &mut Vec<Lanes>,
) {
    let ([_, height, width], words) = (padded.dims(), padded.words());
    vectorized!(isa, simd => for y in row * ROWS..(row + 1) * ROWS {
        let lanes = if (1..height).contains(&y) { RUN.min(width - column * RUN) } else { 0 };
        let at = padded.row_start(z, y.min(height - 1)) + column * RUN;
        let above = load(simd, words, at.wrapping_add_signed(padded.distance(z, [0, -1, 0])));
        let inside = first_lanes::<_, W>(simd, lanes);
        for &distance in distances {
            out.push(*to_floats::<_, W>((load(simd, words, at.wrapping_add_signed(distance)) - above) & inside));
        }
    })
}

impl Fit<'_> {
    /// The classes form on a few of the blocks, and only then take in the others.
    fn run(&mut self, count: usize) {
        let all = Vec::from_iter(0..self.blocks.len());
        let few = spread(&all, (all.len() / FORMING_SHARE).max(FEWEST_BLOCKS));
        (0..2).for_each(|_| self.fit_weights(&few, FEWEST_BLOCKS));
        self.sort_blocks(&few, 0.0);
        self.part_by_cost(&few, count);
        self.fit_weights(&few, few.len());
        for _ in 0..ROUNDS {
            self.sort_blocks(&few, 0.0);
            self.fit_weights(&few, few.len());
        }
        self.sort_blocks(&all, NAMING);
        self.fit_weights(&all, (all.len() / count / FITTING_SHARE).max(FEWEST_BLOCKS));
    }

    /// A first guess: the first slice, which has none behind it, and then the blocks by their cost.
    fn part_by_cost(&mut self, blocks: &[usize], count: usize) {
        let Regression { weights, classes, .. } = &mut self.regression;
        let mut order =
            Vec::from_iter(blocks.iter().copied().filter(|&block| self.bits[block] > 0.0));
        order.sort_by_key(|&block| (self.blocks[block][0] > 0, self.bits[block].to_bits()));
        for (rank, &block) in order.iter().enumerate() {
            classes.numbers[block] = (rank * count / order.len()) as u8;
        }
        weights.resize(count, weights[0].clone());
    }

    /// From at most `most` of each class's `blocks`.
    fn fit_weights(&mut self, blocks: &[usize], most: usize) {
        let Regression { weights, classes, .. } = &mut self.regression;
        for (class, weights) in (0..).zip(weights) {
            let is_own = |&block: &usize| classes.numbers[block] == class && self.bits[block] > 0.0;
            let own = spread(&Vec::from_iter(blocks.iter().copied().filter(is_own)), most);
            own.iter().for_each(|&block| (self.gather)(self.blocks[block], &mut self.values));
            let mut observations =
                Observations::new(self.isa, weights.len(), std::mem::take(&mut self.values));
            observations.set_weights(weights);
            let importance = Spread::new(self.isa, &observations.errors()).importance();
            let fitted = observations.solve(&importance).weights(weights.len());
            if !own.is_empty() && weights::are_valid(&fitted) {
                *weights = fitted;
            }
            self.values = observations.into_memory();
        }
    }

    /// Gives each block the class that codes it in the fewest bits. Those that name the class count
    /// `naming` times.
    fn sort_blocks(&mut self, blocks: &[usize], naming: f32) {
        let Regression { weights, classes, .. } = &mut self.regression;
        let scaled = |own: &Vec<i16>| {
            Vec::from_iter(own.iter().map(|&weight| f32::from(weight) / f32::from(ONE)))
        };
        let weights = Vec::from_iter(weights.iter().map(scaled));
        for &block in blocks {
            (self.gather)(self.blocks[block], &mut self.values);
            let is_flat = self.values.iter().all(|run| *run == [0.0; RUN]);
            let mut best = (f32::INFINITY, 0.0, 0);
            for (class, weights) in (0..).zip(&weights) {
                let bits = if is_flat { 0.0 } else { block_bits(self.isa, &self.values, weights) };
                let all = bits + naming * classes.bits(block, class) as f32;
                if all < best.0 {
                    best = (all, bits, class);
                }
            }
            (_, self.bits[block], classes.numbers[block]) = best;
            self.values.clear();
        }
    }
}

/// At most `most` of them, from all over the plane.
fn spread(blocks: &[usize], most: usize) -> Vec<usize> {
    let count = blocks.len().min(most);
    // Even steps could stay in a few columns.
    let pick = |index: usize| {
        let [first, end] = [index, index + 1]
            .map(|own| (own as u64 * blocks.len() as u64 / count as u64) as usize);
        blocks
            [first + (((index as u64 * 40_503 % (1 << 16)) * (end - first) as u64) >> 16) as usize]
    };
    (0..count).map(pick).collect()
}

/// As [`Spread::bits`], with the mean size taken down each column of a few rows.
fn block_bits(isa: Isa, values: &[Lanes], weights: &[f32]) -> f32 {
    let (columns, mut sum) = (weights.len() + 1, [0.0; RUN]);
    vectorized!(isa, simd => {
        let mut logs = f32x16::splat(simd, 0.0);
        for rows in values.chunks_exact(SCORED_ROWS * columns) {
            let rows: [&[Lanes]; SCORED_ROWS] = std::array::from_fn(|row| &rows[row * columns..][..columns]);
            let mut errors = [logs; SCORED_ROWS];
            for (error, row) in errors.iter_mut().zip(rows) {
                *error = f32x16::from_slice(simd, &row[weights.len()]);
            }
            for (term, &weight) in weights.iter().enumerate() {
                for (error, row) in errors.iter_mut().zip(rows) {
                    *error -= f32x16::from_slice(simd, &row[term]) * weight;
                }
            }
            let sizes = (errors[0].abs() + errors[1].abs()) + (errors[2].abs() + errors[3].abs());
            logs += entropy(sizes, SCORED_ROWS);
        }
        logs.store_slice(&mut sum);
    });
    (total(&sum) * SCORED_ROWS as f64 / ONE_BIT) as f32
}
