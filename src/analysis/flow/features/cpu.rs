//! Features on CPU threads, row by row.

use std::ops::Range;

use super::feature::{self, Feature};
use super::stencil::{Block, Stencil};
use crate::Result;
use crate::analysis::flow::field::Ranges;
use crate::base::threads::try_map;
use crate::simd::{Isa, vectorized};
use crate::volume::AnySlice;

/// Fewer do not repay a thread.
const THREAD_SAMPLES: usize = 1 << 16;

/// Fills `out` for the box `wanted`. Each of its neighbours is in one of `blocks`.
pub fn derive(
    isa: Isa,
    threads: usize,
    stencil: &Stencil,
    blocks: &[Block<AnySlice<'_>>],
    wanted: &Ranges,
    out: &mut [f32],
) -> Result<()> {
    let [_, slices, rows, columns] = wanted.clone().map(|own| own.len());
    let each = (out.len() / columns).div_ceil(threads).max(THREAD_SAMPLES / columns).max(1);
    let work = |(share, out): (usize, &mut [f32])| {
        let mut own =
            Rows { isa, stencil, blocks, slopes: [(); 3].map(|()| vec![0.0; 3 * columns]) };
        for (row, out) in (share * each..).zip(out.chunks_mut(columns)) {
            let within = [row / rows / slices, row / rows % slices, row % rows];
            own.derive(
                std::array::from_fn(|axis| wanted[axis].start + within[axis]),
                &wanted[3],
                out,
            );
        }
        Ok(())
    };
    try_map(threads, out.chunks_mut(each * columns).enumerate(), work).map(drop)
}

struct Rows<'a> {
    isa: Isa,
    stencil: &'a Stencil,
    blocks: &'a [Block<AnySlice<'a>>],
    /// Along x, y and z.
    slopes: [Vec<f32>; 3],
}

impl<'a> Rows<'a> {
    fn row(&self, at: [usize; 3], columns: Range<usize>) -> AnySlice<'a> {
        let Block { ranges, samples } = self
            .blocks
            .iter()
            .find(|own| own.ranges[1].contains(&at[1]))
            .expect("its slice was read");
        let index = |index: usize, (range, at): (&Range<usize>, usize)| {
            index * range.len() + at - range.start
        };
        let first = ranges.iter().zip(at.into_iter().chain([columns.start])).fold(0, index);
        samples.range(3 * first..3 * (first + columns.len()))
    }

    fn derive(&mut self, at: [usize; 3], columns: &Range<usize>, out: &mut [f32]) {
        let (isa, feature) = (self.isa, self.stencil.feature);
        if feature == Feature::Speed {
            self.stencil.reals.values(self.row(at, columns.clone()), &mut self.slopes[0]);
        } else {
            self.differentiate(at, columns);
        }
        let [x, y, z] = self.slopes.each_ref().map(|own| &own.as_chunks::<3>().0[..out.len()]);
        // A function that is passed as a value may not be inlined, and then is not vectorised.
        macro_rules! each {
            ($formula:path) => {
                for (((out, &x), &y), &z) in out.iter_mut().zip(x).zip(y).zip(z) {
                    *out = $formula([x, y, z]);
                }
            };
        }
        vectorized!(isa, _ => match feature {
            Feature::Speed => for (out, &own) in out.iter_mut().zip(x) {
                *out = feature::length(own);
            },
            Feature::Divergence => each!(feature::divergence),
            Feature::Vorticity => each!(feature::vorticity),
            Feature::Q => each!(feature::q),
            Feature::Lambda2 => each!(feature::lambda2),
        });
    }

    fn differentiate(&mut self, at @ [t, z, y]: [usize; 3], columns: &Range<usize>) {
        let (isa, stencil) = (self.isa, self.stencil);
        let (ends, factor) = stencil.neighbours(0, z);
        let rows = ends.map(|z| self.row([t, z, y], columns.clone()));
        stencil.reals.differences(isa, rows, factor, &mut self.slopes[2]);
        let (ends, factor) = stencil.neighbours(1, y);
        let rows = ends.map(|y| self.row([t, z, y], columns.clone()));
        stencil.reals.differences(isa, rows, factor, &mut self.slopes[1]);

        let inner_start = columns.start.max(1).min(columns.end);
        let inner_end = columns.end.min(stencil.size[2] - 1).max(inner_start);
        for run in [columns.start..inner_start, inner_start..inner_end, inner_end..columns.end] {
            if !run.is_empty() {
                let (ends, factor) = stencil.neighbours(2, run.start);
                let rows = ends.map(|x| self.row(at, x..x + run.len()));
                let out = &mut self.slopes[0][3 * (run.start - columns.start)..][..3 * run.len()];
                stencil.reals.differences(isa, rows, factor, out);
            }
        }
    }
}
