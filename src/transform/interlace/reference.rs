//! Interlaced prediction as docs/format.md defines it.

use std::array::from_fn;

use super::orbits::Orbit;
use super::{Interlacing, Rule};
use crate::transform::residual::Guess;
use crate::transform::wavelet::{Level, joined_dims, mirror};
use crate::volume::{Dims, Grid, Word, weighted_sum};

pub fn forward<W: Word>(mut plane: Grid<W>, stage: &Interlacing<'_>) -> Vec<Grid<W>> {
    let mut details = Vec::new();
    for (index, level) in stage.levels().iter().enumerate() {
        let code = |(band, (_, dims)): (usize, (Dims, Dims))| {
            Grid::from_fn(dims, |at| {
                let at = place(level, band, at);
                let guess = |rule| guess(&plane, at, band, &stage.rules(index)[rule]);
                let residual = |rule| guess(rule).residual(plane[at], stage.floor());
                band.checked_sub(1).map_or(plane[at], residual)
            })
        };
        let mut bands = Vec::from_iter(level.split(plane.dims()).enumerate().map(code));
        details.splice(..0, bands.drain(1..));
        plane = bands.remove(0);
    }
    details.insert(0, plane);
    details
}

pub fn inverse<W: Word>(bands: &[Grid<W>], stage: &Interlacing<'_>) -> Grid<W> {
    let (mut low, mut rest) = (bands[0].clone(), &bands[1..]);
    for (index, level) in stage.levels().iter().enumerate().rev() {
        let details = rest.split_off(..level.band_count() - 1).unwrap_or_default();
        let mut plane = Grid::new(joined_dims(low.dims(), details));
        low.positions().for_each(|at| plane[place(level, 0, at)] = low[at]);
        for (band, (residuals, rule)) in (1..).zip(details.iter().zip(stage.rules(index))) {
            for own in residuals.positions() {
                let at = place(level, band, own);
                plane[at] = guess(&plane, at, band, rule).restore(residuals[own], stage.floor());
            }
        }
        low = plane;
    }
    low
}

/// Where a band's word lies in the region of its level.
fn place(level: &Level, band: usize, [z, y, x]: Dims) -> Dims {
    let z = if level.along_z.is_some() { 2 * z + (band >> 2) } else { z };
    [z, 2 * y + (band >> 1 & 1), 2 * x + (band & 1)]
}

fn guess<W: Word>(plane: &Grid<W>, at: Dims, band: usize, rule: &Rule) -> Guess<W> {
    let there = |step: [isize; 3]| -> Dims {
        from_fn(|axis| mirror(at[axis] as isize + step[axis], plane.dims()[axis]))
    };
    let words = |orbit: &Orbit| Vec::from_iter(orbit.steps().map(|step| plane[there(step)]));
    let orbits = Vec::from_iter(rule.orbits(band).iter().map(words));
    let (before, after) = (orbits[0][0], orbits[0][1]);
    let extend = |[low, high]: [W; 2], &word: &W| [low.min(word), high.max(word)];
    let [low, high] = orbits[1].iter().chain([&after]).fold([before; 2], extend);
    let term = |words: &[W]| {
        let add = |sum: W, pair: &[W]| sum.plus(pair[0]).plus(pair[1]).minus(before).minus(after);
        words.chunks(2).fold(W::ZERO, add)
    };
    let terms = [after.minus(before), term(&[low, high])].into_iter();
    let terms = terms.chain(orbits[1..].iter().map(|words| term(words)));
    let busy = rule.busy.as_ref().filter(|busy| high.minus(low).unsigned() >= busy.threshold);
    let (amount, is_rounded_down) =
        weighted_sum(terms.map(W::signed), busy.map_or(&rule.weights, |busy| &busy.weights));
    let word = before.plus(W::wrap(amount));
    Guess {
        word: if rule.clamps { word.max(low).min(high) } else { word },
        flip: W::wrap(-i32::from(rule.flips && is_rounded_down)),
    }
}
