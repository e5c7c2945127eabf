//! The steps of one particle on the CPU. wgsl/analysis/trace.wgsl takes the same.

use std::array::from_fn;

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, i32x4};

use super::particle::{ENDED, Particle, RUNNING, WAITING};
use super::rules::{LEAST_REACH, LEAST_SHARE, MARGIN, MOST_STAGES, Rules};
use super::tiles::{MISSING, Tiles};
use crate::simd::{Isa, vectorized};

/// A particle pauses after so many stages, so that its work can be cancelled.
const MOST_TURNS: usize = 1 << 16;

pub struct Walker<'a> {
    rules: &'a Rules,
    tiles: &'a Tiles,
    table: &'a [u32],
    pool: &'a [f32],
    /// The first of the samples that were last read, which serve until a particle leaves their cell.
    corner: [i32; 4],
    /// For each of two frames, in raster order. The last of each four is arbitrary.
    samples: [[[f32; 4]; 64]; 2],
}

impl<'a> Walker<'a> {
    pub fn new(rules: &'a Rules, tiles: &'a Tiles, table: &'a [u32], pool: &'a [f32]) -> Self {
        Self { rules, tiles, table, pool, corner: [-1; 4], samples: [[[0.0; 4]; 64]; 2] }
    }

    /// Adds points until there are `most`, or the particle stops or pauses.
    pub fn walk(
        &mut self,
        isa: Isa,
        particle: &mut Particle,
        points: &mut Vec<[f32; 3]>,
        most: usize,
    ) {
        vectorized!(isa, simd => match self.rules.taps[0] {
            2 => self.walk_with::<_, 2>(simd, particle, points, most),
            _ => self.walk_with::<_, 4>(simd, particle, points, most),
        });
    }

    #[inline(always)]
    fn walk_with<S: Simd, const TAPS: usize>(
        &mut self,
        simd: S,
        own: &mut Particle,
        points: &mut Vec<[f32; 3]>,
        most: usize,
    ) {
        let (rules, (tableau, stages)) = (self.rules, self.rules.tableau());
        let floats = |parts: [f32; 4]| f32x4::from_slice(simd, &parts);
        let whole = |parts: [usize; 4]| i32x4::from_slice(simd, &parts.map(|own| own as i32));
        let (last, last_corner) =
            (whole(rules.size) - 1, (whole(rules.size) - whole(rules.taps)).max(0));
        let (lead, reach) =
            (whole(rules.taps.map(|own| own.saturating_sub(2) / 2)), floats(rules.reach));
        let (spacing, is_time) = (
            floats(from_fn(|axis| rules.spacing.get(axis).map_or(0.0, |&own| own as f32))),
            floats([0.0, 0.0, 0.0, 1.0]).simd_gt(0.5),
        );
        let (mut cell, mut part, mut stage) =
            (i32x4::from_slice(simd, &own.cell), floats(own.part), own.stage as usize);

        for _ in 0..MOST_TURNS {
            let (share, mut way) = (own.share.min(own.left), f32x4::splat(simd, 0.0));
            for (slope, &weight) in own.slopes[..stage].iter().zip(&tableau[stage]) {
                way += floats(*slope) * (weight * share);
            }
            let at = part + way;
            let [low, high]: [f32x4<S>; 2] = [(-cell).to_float(), (last - cell).to_float()];
            // NaN is outside too.
            if !(at.simd_ge(low - MARGIN) & at.simd_le(high + MARGIN)).all_true() {
                if rules.tolerance.is_none()
                    || share <= LEAST_SHARE
                    || largest(floats(own.slopes[0])) * share < LEAST_REACH
                {
                    own.state = ENDED;
                    break;
                }
                (own.share, stage) = (share / 2.0, 1);
                continue;
            }
            if stage < stages {
                let corner =
                    (cell + at.floor().to_int::<i32x4<S>>() - lead).min(last_corner).max(0);
                if corner.simd_eq(i32x4::from_slice(simd, &self.corner)).any_false()
                    && !self.read::<TAPS>(corner.into())
                {
                    (own.state, own.corner) =
                        (WAITING, <[i32; 4]>::from(corner).map(|own| own as u32));
                    break;
                }
                let velocity = self.interpolate::<S, TAPS>(
                    simd,
                    ((cell - corner).to_float::<f32x4<S>>() + at).into(),
                );
                own.slopes[stage] = is_time.select(reach, velocity * reach).into();
                stage += 1;
                continue;
            }
            if let Some(tolerance) = rules.tolerance {
                let mut error = f32x4::splat(simd, 0.0);
                for (slope, &weight) in own.slopes.iter().zip(&tableau[MOST_STAGES + 1]) {
                    error += floats(*slope) * (weight * share);
                }
                let excess = largest(error) / tolerance;
                own.share =
                    (share * (0.9 * excess.powf(-0.2)).clamp(0.2, 5.0)).clamp(LEAST_SHARE, 1.0);
                if excess > 1.0 && share > LEAST_SHARE {
                    stage = 1;
                    continue;
                }
                // The last stage was at the step's end.
                own.slopes[0] = own.slopes[MOST_STAGES - 1];
            }
            (cell, part, stage) = (
                cell + at.floor().to_int::<i32x4<S>>(),
                at - at.floor(),
                usize::from(rules.tolerance.is_some()),
            );
            own.left -= share;
            if own.left <= 0.0 {
                let [x, y, z, _]: [f32; 4] = ((cell.to_float::<f32x4<S>>() + part)
                    .max(0.0)
                    .min(last.to_float::<f32x4<S>>())
                    * spacing)
                    .into();
                points.push([x, y, z]);
                (own.left, own.points) = (1.0, own.points + 1);
                own.state = if own.points as usize == rules.points { ENDED } else { RUNNING };
                if own.state == ENDED || points.len() == most {
                    break;
                }
            }
        }
        (own.cell, own.part, own.stage) = (cell.into(), part.into(), stage as u32);
    }

    /// Takes the samples from `corner` on, unless one is missing.
    #[inline(always)]
    fn read<const TAPS: usize>(&mut self, corner: [i32; 4]) -> bool {
        let Tiles { size, sides, counts, .. } = *self.tiles;
        let (mut places, mut strides) = ([[[0; 2]; TAPS]; 4], [1, 1]);
        for axis in 0..4 {
            let (first, side) = (corner[axis] as u32, sides[axis] as u32);
            let (mut tile, mut within) = ((first / side) as usize, (first % side) as usize);
            for (tap, place) in places[axis].iter_mut().enumerate() {
                *place = [tile * strides[0], within * strides[1]];
                within += usize::from(first as usize + tap + 1 < size[axis]);
                (tile, within) = if within == sides[axis] { (tile + 1, 0) } else { (tile, within) };
            }
            strides = [strides[0] * counts[axis], strides[1] * sides[axis]];
        }
        self.corner = [-1; 4];
        let [xs, ys, zs, ts] = places;
        for (t, samples) in ts.iter().zip(&mut self.samples).take(self.rules.taps[3]) {
            for (index, out) in samples[..TAPS * TAPS * TAPS].iter_mut().enumerate() {
                let (x, y, z) =
                    (xs[index % TAPS], ys[index / TAPS % TAPS], zs[index / TAPS / TAPS]);
                let slot = self.table[t[0] + z[0] + y[0] + x[0]];
                if slot == MISSING {
                    return false;
                }
                out.copy_from_slice(
                    &self.pool[3 * (slot as usize * strides[1] + z[1] + y[1] + x[1])..][..4],
                );
            }
        }
        self.corner = corner;
        true
    }

    /// `at` counts from the corner.
    #[inline(always)]
    fn interpolate<S: Simd, const TAPS: usize>(&self, simd: S, at: [f32; 4]) -> f32x4<S> {
        let size = self.tiles.size;
        let [xs, ys, zs] =
            [weights::<TAPS>(at[0], size[0]), weights(at[1], size[1]), weights(at[2], size[2])];
        let mut frames = [f32x4::splat(simd, 0.0); 2];
        for (sum, samples) in frames.iter_mut().zip(&self.samples).take(self.rules.taps[3]) {
            for (z, weight) in zs.into_iter().enumerate() {
                let mut slice = f32x4::splat(simd, -0.0);
                for (y, weight) in ys.into_iter().enumerate() {
                    let mut row = f32x4::splat(simd, -0.0);
                    for (x, weight) in xs.into_iter().enumerate() {
                        row +=
                            f32x4::from_slice(simd, &samples[(z * TAPS + y) * TAPS + x]) * weight;
                    }
                    slice += row * weight;
                }
                *sum += slice * weight;
            }
        }
        if self.rules.taps[3] == 1 {
            frames[0]
        } else {
            frames[0] + (frames[1] - frames[0]) * at[3]
        }
    }
}

#[inline(always)]
fn weights<const TAPS: usize>(at: f32, size: usize) -> [f32; TAPS] {
    let mut weights = [0.0; TAPS];
    if TAPS == 2 {
        weights.copy_from_slice(&[1.0 - at, at]);
    } else if size < TAPS {
        let at = at.clamp(0.0, (size - 1) as f32);
        weights = from_fn(|tap| (1.0 - (at - tap as f32).abs()).max(0.0));
    } else {
        let [a, b, c, d] = [at, at - 1.0, at - 2.0, at - 3.0];
        weights.copy_from_slice(&[
            b * c * d * (-1.0 / 6.0),
            a * c * d * 0.5,
            a * b * d * -0.5,
            a * b * c * (1.0 / 6.0),
        ]);
    }
    weights
}

#[inline(always)]
fn largest<S: Simd>(vector: f32x4<S>) -> f32 {
    let [x, y, z, t]: [f32; 4] = vector.abs().into();
    x.max(y).max(z.max(t))
}
