//! From quantized coefficients to words. The frequencies that are not zero are listed first, so that empty blocks, rows and
//! slices cost next to nothing.

use fearless_simd::prelude::*;
use fearless_simd::{i16x16, i32x8, i32x16};

use super::lines::Lines;
use super::pieces::{EIGHT, Matrices, Pieces, by_width};
use crate::simd::run::{RUN, first_lanes, is_zero, load, store};
use crate::simd::{Isa, vectorized};
use crate::transform::dct::matrix::LONGEST;
use crate::transform::dct::{Axis, Dct};
use crate::volume::{Grid, GridPool};

pub fn inverse(isa: Isa, dct: &Dct, bands: &[Grid<i32>], pool: &mut GridPool<i32>) -> Grid<i32> {
    let (mut plane, pieces) = (pool.take(dct.dims()), Pieces::new(dct));
    let ([_, height, width], pitch, matrices) =
        (plane.dims(), plane.pitch(), dct.axes.each_ref().map(Axis::inverse));
    let (mut sorted, mut blocks) = (vec![0; width + 2 * RUN], vec![0; width + LONGEST]);
    let mut along_x = AlongX::new(&dct.axes[2], &matrices[2], dct.shifts()[2]);
    let scale = Some((dct.quantizer.step as i32, dct.fraction_bits));
    let lines = |axis: usize, last: usize, count: usize, scale| Lines {
        matrix: &matrices[axis][last],
        is_symmetric: dct.axes[axis].is_symmetric(),
        count,
        stride: [height * pitch, pitch][axis],
        width,
        scale,
    };
    for (slices, last_z) in dct.axes[0].blocks() {
        for (rows, last_y) in dct.axes[1].blocks() {
            let mut live_slices = 0;
            for z in slices.clone() {
                let mut live_rows = 0;
                for y in rows.clone() {
                    vectorized!(isa, simd => if gather(simd, &pieces, bands, [z, y], &mut sorted) {
                        let axis = along_x.axis;
                        by_width!(axis.side, inverse_row(simd, &mut along_x, &sorted, &mut blocks));
                        plane.row_mut(z, y).copy_from_slice(&blocks[..width]);
                        live_rows |= 1 << (y - rows.start);
                    });
                }
                if live_rows != 0 || !dct.is_deep {
                    let start = plane.row_start(z, rows.start);
                    lines(1, last_y, rows.len(), scale.filter(|_| !dct.is_deep)).undo(
                        isa,
                        &mut plane.words_mut()[start..],
                        live_rows,
                    );
                    live_slices |= 1 << (z - slices.start);
                }
            }
            for y in rows.filter(|_| dct.is_deep) {
                let start = plane.row_start(slices.start, y);
                lines(0, last_z, slices.len(), scale).undo(
                    isa,
                    &mut plane.words_mut()[start..],
                    live_slices,
                );
            }
        }
    }
    plane
}

/// Joins a row of frequencies, and returns whether any is not zero.
#[inline(always)]
fn gather<S: Simd>(
    simd: S,
    pieces: &Pieces<'_>,
    bands: &[Grid<i32>],
    [z, y]: [usize; 2],
    out: &mut [i32],
) -> bool {
    let mut any = i32x16::splat(simd, 0);
    // Each spills into the next, which lies to its right.
    for (band, [z, y], part) in pieces.of(z, y) {
        let words = &bands[band].words()[bands[band].row_start(z, y)..];
        for x in (0..part.len()).step_by(RUN) {
            let own = load(simd, words, x) & first_lanes::<S, i32>(simd, RUN.min(part.len() - x));
            store::<S, i32>(own, out, part.start + x);
            any |= own;
        }
    }
    !is_zero::<S, i32>(any)
}

struct AlongX<'a> {
    axis: &'a Axis,
    matrices: &'a Matrices,
    shift: u32,
    /// For each two frequencies of a whole block, their weights in the halves of an item.
    paired: [[i32; LONGEST]; LONGEST / 2],
    /// For each such two in a row that are not all zero: their number, and their words in all whole blocks.
    live: Vec<(usize, Vec<i32>)>,
}

impl<'a> AlongX<'a> {
    fn new(axis: &'a Axis, matrices: &'a Matrices, shift: u32) -> Self {
        let paired = std::array::from_fn(|pair| {
            std::array::from_fn(|at| {
                matrices[0][2 * pair][at] & 0xffff | matrices[0][2 * pair + 1][at] << 16
            })
        });
        let live = vec![(0, vec![0; axis.whole_blocks().next_multiple_of(RUN)]); axis.side / 2];
        Self { axis, matrices, shift, paired, live }
    }

    /// Returns how many there are, unless a word needs more than 16 bits.
    #[inline(always)]
    fn list<S: Simd>(&mut self, simd: S, sorted: &[i32], count: usize) -> Option<usize> {
        let (mut listed, mut sizes) = (0, i32x16::splat(simd, 0));
        for (pair, places) in self.axis.places.chunks_exact(2).take(self.live.len()).enumerate() {
            let (mut any, (number, words)) = (i32x16::splat(simd, 0), &mut self.live[listed]);
            for x in (0..count).step_by(RUN) {
                let inside = first_lanes::<S, i32>(simd, RUN.min(count - x));
                let (even, odd) = (
                    load(simd, sorted, places[0] as usize + x) & inside,
                    load(simd, sorted, places[1] as usize + x) & inside,
                );
                (any, sizes) = (any | even | odd, sizes | (even + 0x8000) | (odd + 0x8000));
                store::<S, i32>(even & 0xffff | odd << 16, words, x);
            }
            *number = pair;
            listed += usize::from(!is_zero::<S, i32>(any));
        }
        is_zero::<S, i32>(sizes >> 16).then_some(listed)
    }
}

/// Each frequency of all whole blocks lies together in `sorted`.
#[inline(always)]
fn inverse_row<S: Simd, const N: usize>(
    simd: S,
    own: &mut AlongX<'_>,
    sorted: &[i32],
    out: &mut [i32],
) {
    let (axis, start, mut done) = (own.axis, [i32x8::splat(simd, 1 << own.shift >> 1); N], 0);
    let count = if axis.side > 1 { axis.whole_blocks() } else { 0 };
    if count > 0
        && let Some(listed) = own.list(simd, sorted, count)
    {
        for block in (0..count).step_by(2) {
            let mut sums = [start; 2];
            for (pair, words) in &own.live[..listed] {
                let words = &words[block..][..2];
                for (part, weights) in
                    own.paired[pair % (LONGEST / 2)].as_chunks::<EIGHT>().0[..N].iter().enumerate()
                {
                    let weights: i16x16<S> = i32x8::from_slice(simd, weights).bitcast();
                    sums[0][part] += weights
                        .pairwise_dot_product(i32x8::splat(simd, words[0]).bitcast::<i16x16<S>>());
                    sums[1][part] += weights
                        .pairwise_dot_product(i32x8::splat(simd, words[1]).bitcast::<i16x16<S>>());
                }
            }
            put(sums[0], own.shift, &mut out[block * axis.side..]);
            put(sums[1], own.shift, &mut out[(block + 1) * axis.side..]);
        }
        done = count;
    }
    for first in (done * axis.side..axis.len()).step_by(axis.side) {
        let (places, mut sums) = (&axis.places[first..axis.len().min(first + axis.side)], start);
        for (&place, weights) in
            places.iter().zip(&*own.matrices[usize::from(first + axis.side >= axis.len())])
        {
            for (sum, weights) in sums.iter_mut().zip(weights.as_chunks::<EIGHT>().0) {
                *sum += i32x8::from_slice(simd, weights) * sorted[place as usize];
            }
        }
        put(sums, own.shift, &mut out[first..]);
    }
}

#[inline(always)]
fn put<S: Simd, const N: usize>(sums: [i32x8<S>; N], shift: u32, out: &mut [i32]) {
    for (sum, out) in sums.into_iter().zip(out[..N * EIGHT].as_chunks_mut::<EIGHT>().0) {
        (sum >> shift).store_slice(out);
    }
}
