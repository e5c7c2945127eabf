//! Features on CPU threads. Each takes a strip of rows through the slices, three of which stay in its cache.

use std::array::from_fn;
use std::ops::Range;

use super::feature::{self, Feature};
use super::planes::Planes;
use super::stencil::{Block, Stencil};
use crate::Result;
use crate::analysis::flow::field::Ranges;
use crate::analysis::flow::reals::Real;
use crate::base::threads::try_map;
use crate::simd::run::RUN;
use crate::simd::{Isa, vectorized};
use crate::volume::AnySlice;

/// Fewer do not repay a thread.
const THREAD_POSITIONS: usize = 1 << 16;
/// Of a strip, in one slice.
const STRIP_POSITIONS: usize = 1 << 12;
const FEWEST_STRIP_ROWS: usize = 8;

/// Fills `out` for the box `wanted`. Each of its neighbours is in one of `blocks`.
pub fn derive(
    isa: Isa,
    threads: usize,
    stencil: &Stencil,
    blocks: &[Block<AnySlice<'_>>],
    [frames, slices, rows, columns]: &Ranges,
    out: &mut [f32],
) -> Result<()> {
    let threads = threads.min(out.len() / THREAD_POSITIONS).max(1);
    let height = (STRIP_POSITIONS / columns.len()).max(FEWEST_STRIP_ROWS);
    let mut strips = Vec::new();
    for (t, frame) in frames.clone().zip(out.chunks_mut(slices.len() * rows.len() * columns.len()))
    {
        let first = strips.len();
        strips.extend(
            rows.clone().step_by(height).map(|y| (t, y..rows.end.min(y + height), Vec::new())),
        );
        for slice in frame.chunks_mut(rows.len() * columns.len()) {
            let parts = strips[first..].iter_mut().zip(slice.chunks_mut(height * columns.len()));
            parts.for_each(|(strip, out)| strip.2.push(out));
        }
    }
    let work = |(t, rows, outs): (usize, Range<usize>, Vec<&mut [f32]>)| {
        let (strip, outs) =
            (Strip { isa, stencil, blocks, t, rows, columns }, slices.clone().zip(outs).collect());
        match stencil.feature {
            Feature::Speed => strip.speeds(outs),
            Feature::Divergence if stencil.reals.are_plain::<f32>() => strip.divergences(outs),
            _ if stencil.reals.are_narrow() => strip.by_gradients::<f32>(outs),
            _ => strip.by_gradients::<f64>(outs),
        }
        Ok(())
    };
    try_map(threads, strips, work).map(drop)
}

struct Strip<'a> {
    isa: Isa,
    stencil: &'a Stencil,
    blocks: &'a [Block<AnySlice<'a>>],
    t: usize,
    rows: Range<usize>,
    columns: &'a Range<usize>,
}

/// Each slice, and where its rows of a strip go.
type Outs<'a> = Vec<(usize, &'a mut [f32])>;

impl Strip<'_> {
    fn speeds(&self, outs: Outs<'_>) {
        let mut room = vec![0.0; 3 * self.columns.len()];
        for (z, out) in outs {
            for (y, out) in self.rows.clone().zip(out.chunks_mut(self.columns.len())) {
                let stored = Block::row_among(self.blocks, [self.t, z, y], self.columns);
                let values = self.stencil.reals.borrowed_values(stored, &mut room);
                vectorized!(self.isa, _ => for (out, &own) in out.iter_mut().zip(values.as_chunks().0) {
                    *out = feature::length(own);
                });
            }
        }
    }

    /// One slope of each part does not repay parting them.
    fn divergences(&self, outs: Outs<'_>) {
        let (stencil, Range { start, end }) = (self.stencil, self.columns.clone());
        let read = start.saturating_sub(1)..stencil.size[2].min(end + 1);
        let row = |z: usize, y: usize| -> &[[f32; 3]] {
            bytemuck::cast_slice(Block::row_among(self.blocks, [self.t, z, y], &read).bytes())
        };
        let faces = [0, stencil.size[2] - 1].into_iter().filter(|x| self.columns.contains(x));
        let runs = faces.map(|x| x..x + 1).chain(std::iter::once(read.start + 1..read.end - 1));
        let runs = Vec::from_iter(runs.filter(|own| !own.is_empty()).map(|own| {
            let ([left, right], along_x) = stencil.slope_between::<f32>(2, own.start);
            let firsts = [left, right, own.start].map(|x| x - read.start);
            (own.start - start..own.end - start, firsts, along_x)
        }));
        let rows = Vec::from_iter(self.rows.clone().map(|y| (y, stencil.slope_between(1, y))));
        for (z, out) in outs {
            let ([behind, ahead], along_z) = stencil.slope_between(0, z);
            vectorized!(self.isa, _ => for (&(y, ([above, below], along_y)), out) in rows.iter().zip(out.chunks_mut(end - start)) {
                let (own, ys, zs) = (row(z, y), [row(z, above), row(z, below)], [row(behind, y), row(ahead, y)]);
                for &(ref run, [left, right, x], along_x) in &runs {
                    let sides = [[&own[left..], &own[right..]], [&ys[0][x..], &ys[1][x..]], [&zs[0][x..], &zs[1][x..]]];
                    add_slopes(sides, [along_x, along_y, along_z], &mut out[run.clone()]);
                }
            });
        }
    }

    fn by_gradients<R: Real>(&self, outs: Outs<'_>) {
        let (stencil, width) = (self.stencil, self.columns.len());
        let neighbours = |axis: usize, at: usize| stencil.slope_between::<R>(axis, at);
        let mut along_x = Vec::from_iter(self.columns.clone().map(|x| neighbours(2, x).1));
        along_x.resize(width.next_multiple_of(RUN), R::default());
        let mut ring = [(); 3].map(|()| Planes::<R>::around(stencil, &self.rows, self.columns));
        let (mut filled, mut values) = (0, vec![0.0; along_x.len()]);
        for (z, out) in outs {
            let ([behind, ahead], along_z) = neighbours(0, z);
            for next in filled.max(behind)..=ahead {
                ring[next % 3].fill(self.isa, stencil, self.blocks, [self.t, next]);
            }
            filled = ahead + 1;
            for (y, out) in self.rows.clone().zip(out.chunks_mut(width)) {
                let ([above, below], along_y) = neighbours(1, y);
                let runs = |z: usize, y, shift| from_fn(|part| ring[z % 3].runs(y, part, shift));
                let row = Row {
                    sides: [
                        [runs(z, y, 0), runs(z, y, 2)],
                        [runs(z, above, 1), runs(z, below, 1)],
                        [runs(behind, y, 1), runs(ahead, y, 1)],
                    ],
                    along_x: along_x.as_chunks().0,
                    others: [along_y, along_z],
                };
                row.derive(self.isa, stencil.feature, values.as_chunks_mut().0);
                out.copy_from_slice(&values[..width]);
            }
        }
    }
}

/// `sides` has the low and the high neighbours along x, y and z.
#[inline(always)]
fn add_slopes(sides: [[&[[f32; 3]]; 2]; 3], factors: [f32; 3], out: &mut [f32]) {
    let pairs = sides.map(|own| own.map(|side| &side[..out.len()]));
    for (x, out) in out.iter_mut().enumerate() {
        let slope =
            |axis: usize| (pairs[axis][1][x][axis] - pairs[axis][0][x][axis]) * factors[axis];
        *out = slope(0) + slope(1) + slope(2);
    }
}

struct Row<'a, R> {
    /// Along x, y and z, the parts of the low and of the high neighbours.
    sides: [[[&'a [[R; RUN]]; 3]; 2]; 3],
    /// What makes their differences slopes.
    along_x: &'a [[R; RUN]],
    others: [R; 2],
}

impl<R: Real> Row<'_, R> {
    fn derive(&self, isa: Isa, feature: Feature, out: &mut [[f32; RUN]]) {
        // A function that is passed as a value may not be inlined, and then is not vectorised.
        macro_rules! each {
            ($formula:path) => {
                for (run, out) in out.iter_mut().enumerate() {
                    let [x, y, z] = self.slopes(run);
                    for (lane, out) in out.iter_mut().enumerate() {
                        *out = $formula([
                            [x[0][lane], x[1][lane], x[2][lane]],
                            [y[0][lane], y[1][lane], y[2][lane]],
                            [z[0][lane], z[1][lane], z[2][lane]],
                        ]);
                    }
                }
            };
        }
        vectorized!(isa, _ => match feature {
            Feature::Speed => unreachable!("it needs no gradient"),
            Feature::Divergence => each!(feature::divergence),
            Feature::Vorticity => each!(feature::vorticity),
            Feature::Q => each!(feature::q),
            Feature::Lambda2 => each!(feature::lambda2),
        });
    }

    #[inline(always)]
    fn slopes(&self, run: usize) -> [[[f32; RUN]; 3]; 3] {
        let factors = [self.along_x[run], [self.others[0]; RUN], [self.others[1]; RUN]];
        let mut slopes = [[[0.0; RUN]; 3]; 3];
        for axis in 0..3 {
            for (part, out) in slopes[axis].iter_mut().enumerate() {
                let (low, high) = (self.sides[axis][0][part][run], self.sides[axis][1][part][run]);
                for lane in 0..RUN {
                    out[lane] = ((high[lane] - low[lane]) * factors[axis][lane]).narrowed();
                }
            }
        }
        slopes
    }
}
