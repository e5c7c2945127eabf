//! Sixteen words in a vector: the unit of all portable SIMD code.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16};

use crate::volume::Word;

/// Words in a [`Run`]. Every pitch is a multiple of it.
pub const RUN: usize = 16;

pub type Run<S, W> = <W as Word>::Run<S>;

/// The run that starts at `words[at]`.
#[inline(always)]
pub fn load<S: Simd, W: Word>(simd: S, words: &[W], at: usize) -> Run<S, W> {
    SimdBase::from_slice(simd, &words[at..at + RUN])
}

#[inline(always)]
pub fn store<S: Simd, W: Word>(run: Run<S, W>, words: &mut [W], at: usize) {
    run.store_slice(&mut words[at..at + RUN]);
}

#[inline(always)]
pub fn splat<S: Simd, W: Word>(simd: S, value: i32) -> Run<S, W> {
    SimdBase::splat(simd, W::wrap(value))
}

/// All bits set in the first `count` lanes.
#[inline(always)]
pub fn first_lanes<S: Simd, W: Word>(simd: S, count: usize) -> Run<S, W> {
    let lanes: Run<S, W> = SimdBase::from_fn(simd, |lane| W::wrap(lane as i32));
    (lanes - W::wrap(count as i32)) >> (W::WIDTH - 1)
}

#[inline(always)]
pub fn is_zero<S: Simd, W: Word>(run: Run<S, W>) -> bool {
    run.simd_eq(splat::<S, W>(run.token(), 0)).all_true()
}

/// Shifts zeros in from the top.
#[inline(always)]
pub fn shift_unsigned<S: Simd, W: Word>(run: Run<S, W>, bits: u32) -> Run<S, W> {
    (run.cast_unsigned() >> bits).bitcast()
}

#[inline(always)]
pub fn zigzag<S: Simd, W: Word>(run: Run<S, W>) -> Run<S, W> {
    (run + run) ^ (run >> (W::WIDTH - 1))
}

#[inline(always)]
pub fn unzigzag<S: Simd, W: Word>(run: Run<S, W>) -> Run<S, W> {
    shift_unsigned::<S, W>(run, 1) ^ (splat::<S, W>(run.token(), 0) - (run & W::wrap(1)))
}

/// The bits of each value as a float, whose top is a cheap logarithm.
#[inline(always)]
pub fn float_bits<S: Simd>(values: i32x16<S>) -> i32x16<S> {
    values.to_float::<f32x16<S>>().bitcast()
}

/// Each word read as signed.
#[inline(always)]
pub fn to_floats<S: Simd, W: Word>(run: Run<S, W>) -> f32x16<S> {
    let spare_bits = 32 - W::WIDTH;
    (W::widen(run) << spare_bits >> spare_bits).to_float()
}

/// Parts the first `count` pairs of a row, in whole runs.
#[inline(always)]
pub fn part_row<S: Simd, W: Word>(
    simd: S,
    row: &[W],
    count: usize,
    evens: &mut [W],
    odds: &mut [W],
) {
    let pairs = row[..2 * count.next_multiple_of(RUN)].as_chunks::<{ 2 * RUN }>().0;
    let halves = evens.as_chunks_mut::<RUN>().0.iter_mut().zip(odds.as_chunks_mut::<RUN>().0);
    for (pairs, (evens, odds)) in pairs.iter().zip(halves) {
        let parted = load(simd, pairs, 0).deinterleave(load(simd, pairs, RUN));
        store::<S, W>(parted.0, evens, 0);
        store::<S, W>(parted.1, odds, 0);
    }
}

/// Writes the first `width` words of a row, in whole runs.
#[inline(always)]
pub fn join_row<S: Simd, W: Word>(simd: S, evens: &[W], odds: &[W], width: usize, row: &mut [W]) {
    let (evens, odds) = (evens.as_chunks::<RUN>().0, odds.as_chunks::<RUN>().0);
    let (whole, half) = row[..width.next_multiple_of(RUN)].as_chunks_mut::<{ 2 * RUN }>();
    for (pairs, (evens, odds)) in whole.iter_mut().zip(evens.iter().zip(odds)) {
        let joined = load(simd, evens, 0).interleave(load(simd, odds, 0));
        store::<S, W>(joined.0, pairs, 0);
        store::<S, W>(joined.1, pairs, RUN);
    }
    if !half.is_empty() {
        let last = whole.len();
        store::<S, W>(load(simd, &evens[last], 0).zip_low(load(simd, &odds[last], 0)), half, 0);
    }
}
