//! The wavelet transform as docs/format.md defines it.

use std::array::from_fn;

use super::daubechies::Skew;
use super::filter::{Step, WEIGHTED_BITS, mirror};
use super::geometry::regions;
use super::{Filter, Level, subbands};
use crate::volume::{Dims, Grid, Subband, Word};

pub fn forward<W: Word>(mut plane: Grid<W>, levels: &[Level]) -> Vec<Grid<W>> {
    for (level, region) in levels.iter().zip(regions(plane.dims(), levels)) {
        for (axis, filter) in level.filters().into_iter().enumerate() {
            if let Some(filter) = filter {
                map_lines(&mut plane, region, axis, |line| analyse(line, filter));
            }
        }
    }
    let cut = |band: Subband| Grid::from_fn(band.dims, |at| plane[shifted(at, band.origin)]);
    subbands(plane.dims(), levels).into_iter().map(cut).collect()
}

pub fn inverse<W: Word>(bands: &[Grid<W>], levels: &[Level]) -> Grid<W> {
    let mut plane = Grid::new(super::geometry::plane_dims(bands, levels));
    for (band, place) in bands.iter().zip(subbands(plane.dims(), levels)) {
        for at in band.positions() {
            plane[shifted(at, place.origin)] = band[at];
        }
    }
    for (level, region) in levels.iter().zip(regions(plane.dims(), levels)).rev() {
        for (axis, filter) in level.filters().into_iter().enumerate().rev() {
            if let Some(filter) = filter {
                map_lines(&mut plane, region, axis, |line| synthesise(&line, filter));
            }
        }
    }
    plane
}

fn analyse<W: Word>(mut line: Vec<W>, filter: Filter) -> Vec<W> {
    filter.steps().for_each(|step| lift(&mut line, step, 1));
    line.iter().step_by(2).chain(line.iter().skip(1).step_by(2)).copied().collect()
}

fn synthesise<W: Word>(halves: &[W], filter: Filter) -> Vec<W> {
    let lows = halves.len().div_ceil(2);
    let mut line: Vec<W> = (0..halves.len()).map(|at| halves[at / 2 + at % 2 * lows]).collect();
    filter.steps().rev().for_each(|step| lift(&mut line, step, -1));
    line
}

fn lift<W: Word>(line: &mut [W], step: Step, sign: i64) {
    for at in (step.parity()..line.len()).step_by(2) {
        let amount = match step {
            Step::Predict(prediction) => {
                let weights = prediction.weights().iter().zip([1, 3, 5, 7]);
                let sum: i64 =
                    weights.map(|(&weight, reach)| i64::from(weight) * pair(line, at, reach)).sum();
                -((sum + i64::from(prediction.rounding())) >> 8)
            }
            Step::Update => (pair(line, at, 1) + 2) >> 2,
            Step::Weighted { weight, .. } => {
                (i64::from(weight) * pair(line, at, 1) + (1 << (WEIGHTED_BITS - 1)))
                    >> WEIGHTED_BITS
            }
            Step::Skewed(Skew { parity, offset, weights }) => {
                let last = (line.len() + parity) / 2 - 1;
                let other = |tap: isize| {
                    line[2 * (at / 2).saturating_add_signed(offset + tap).min(last) + 1 - parity]
                };
                let products = (0..)
                    .zip(weights)
                    .map(|(tap, weight)| i64::from(other(tap).signed()) * i64::from(weight));
                (products.sum::<i64>() + (1 << (WEIGHTED_BITS - 1))) >> WEIGHTED_BITS
            }
        };
        line[at] = line[at].plus(W::wrap((sign * amount) as i32));
    }
}

/// The wrapped sum of the two words `reach` away.
fn pair<W: Word>(line: &[W], at: usize, reach: isize) -> i64 {
    let [left, right] = [-reach, reach].map(|step| line[mirror(at as isize + step, line.len())]);
    left.plus(right).signed().into()
}

/// Replaces every line of `region` along `axis`. A line of one word stays as it is.
fn map_lines<W: Word>(
    plane: &mut Grid<W>,
    region: Dims,
    axis: usize,
    transform: impl Fn(Vec<W>) -> Vec<W>,
) {
    if region[axis] < 2 {
        return;
    }
    let mut starts = region;
    starts[axis] = 1;
    for start in crate::volume::positions(starts) {
        let along =
            |index: usize| from_fn(|other| if other == axis { index } else { start[other] });
        let line = (0..region[axis]).map(|index| plane[along(index)]).collect();
        for (index, word) in transform(line).into_iter().enumerate() {
            plane[along(index)] = word;
        }
    }
}

fn shifted(at: Dims, origin: Dims) -> Dims {
    from_fn(|axis| at[axis] + origin[axis])
}
