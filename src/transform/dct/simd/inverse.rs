//! From quantized coefficients to words. The frequencies that are not zero are listed first, so that empty blocks, rows and
//! slices cost next to nothing.

use std::array::from_fn;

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
    let mut sorted = vec![0; (width + 2 * RUN) * dct.axes[1].side];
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
                // Loads would wait for a row that has only just been stored in pieces.
                vectorized!(isa, simd => for (y, out) in rows.clone().zip(sorted.chunks_mut(width + 2 * RUN)) {
                    live_rows |= u32::from(gather(simd, &pieces, bands, [z, y], out)) << (y - rows.start);
                });
                vectorized!(isa, simd => for (row, own) in sorted.chunks(width + 2 * RUN).enumerate() {
                    if live_rows >> row & 1 == 1 {
                        let start = plane.row_start(z, rows.start + row);
                        by_width!(along_x.axis.side, inverse_row(simd, &mut along_x, own, &mut plane.words_mut()[start..]));
                    }
                });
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
    /// The same for the last block.
    last: [[i32; LONGEST]; LONGEST / 2],
    /// The numbers of those in a row that are not all zero, and their words in sixteen blocks.
    live: [(usize, [i32; RUN]); LONGEST / 2],
}

impl<'a> AlongX<'a> {
    fn new(axis: &'a Axis, matrices: &'a Matrices, shift: u32) -> Self {
        let [paired, last] = matrices.each_ref().map(|own| {
            from_fn(|pair| from_fn(|at| own[2 * pair][at] & 0xffff | own[2 * pair + 1][at] << 16))
        });
        Self { axis, matrices, shift, paired, last, live: [(0, [0; RUN]); LONGEST / 2] }
    }

    /// For `count` whole blocks from `first` on. Returns how many there are, unless a word needs more than 16 bits.
    #[inline(always)]
    fn list<S: Simd>(
        &mut self,
        simd: S,
        sorted: &[i32],
        first: usize,
        count: usize,
    ) -> Option<usize> {
        let (mut listed, mut sizes, inside) =
            (0, i32x16::splat(simd, 0), first_lanes::<S, i32>(simd, count));
        for (pair, places) in
            self.axis.places[..self.axis.side].as_chunks::<2>().0.iter().enumerate()
        {
            let (even, odd) = (
                load(simd, sorted, places[0] as usize + first),
                load(simd, sorted, places[1] as usize + first),
            );
            let both = (even & 0xffff | odd << 16) & inside;
            sizes |= (even + 0x8000) | (odd + 0x8000);
            self.live[listed % (LONGEST / 2)] = (pair, *both);
            listed += usize::from(!is_zero::<S, i32>(both));
        }
        is_zero::<S, i32>((sizes >> 16) & inside).then_some(listed)
    }
}

#[inline(always)]
fn add<S: Simd, const N: usize>(
    simd: S,
    sums: &mut [i32x8<S>; N],
    weights: &[i32; LONGEST],
    pair: i32,
) {
    for (sum, weights) in sums.iter_mut().zip(weights.as_chunks::<EIGHT>().0) {
        let weights: i16x16<S> = i32x8::from_slice(simd, weights).bitcast();
        *sum += weights.pairwise_dot_product(i32x8::splat(simd, pair).bitcast::<i16x16<S>>());
    }
}

/// Each frequency of all whole blocks lies together in `sorted`. It spills into the row's margin.
#[inline(always)]
fn inverse_row<S: Simd, const N: usize>(
    simd: S,
    own: &mut AlongX<'_>,
    sorted: &[i32],
    out: &mut [i32],
) {
    let (axis, start, mut done) = (own.axis, [i32x8::splat(simd, 1 << own.shift >> 1); N], 0);
    let (side, whole) = (axis.side, if axis.side > 1 { axis.whole_blocks() } else { 0 });
    while done < whole
        && let Some(listed) = own.list(simd, sorted, done, RUN.min(whole - done))
    {
        let count = RUN.min(whole - done);
        for block in (0..count).step_by(2) {
            let mut sums = [start; 2];
            for (pair, words) in &own.live[..listed] {
                add(simd, &mut sums[0], &own.paired[pair % (LONGEST / 2)], words[block % RUN]);
                add(
                    simd,
                    &mut sums[1],
                    &own.paired[pair % (LONGEST / 2)],
                    words[(block + 1) % RUN],
                );
            }
            put(sums[0], own.shift, &mut out[(done + block) * side..][..N * EIGHT]);
            if block + 1 < count {
                put(sums[1], own.shift, &mut out[(done + block + 1) * side..][..N * EIGHT]);
            }
        }
        done += count;
    }
    for first in (done * side..axis.len()).step_by(side) {
        let (places, mut sums, mut sizes) =
            (&axis.places[first..axis.len().min(first + side)], start, 0);
        let is_last = first + side >= axis.len();
        for (places, weights) in places.chunks(2).zip(if is_last { &own.last } else { &own.paired })
        {
            let (even, odd) =
                (sorted[places[0] as usize], places.get(1).map_or(0, |&own| sorted[own as usize]));
            sizes |= even.wrapping_add(0x8000) | odd.wrapping_add(0x8000);
            add(simd, &mut sums, weights, even & 0xffff | odd << 16);
        }
        if sizes >> 16 != 0 {
            sums = start;
            for (&place, weights) in places.iter().zip(&*own.matrices[usize::from(is_last)]) {
                for (sum, weights) in sums.iter_mut().zip(weights.as_chunks::<EIGHT>().0) {
                    *sum += i32x8::from_slice(simd, weights) * sorted[place as usize];
                }
            }
        }
        put(sums, own.shift, &mut out[first..][..places.len().next_multiple_of(EIGHT)]);
    }
}

#[inline(always)]
fn put<S: Simd, const N: usize>(sums: [i32x8<S>; N], shift: u32, out: &mut [i32]) {
    for (sum, out) in sums.into_iter().zip(out.as_chunks_mut::<EIGHT>().0) {
        (sum >> shift).store_slice(out);
    }
}
