//! The rANS step in AVX-512: two vectors of sixteen lanes, whose masks deal and collect words.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::{cast, cast_slice, pod_read_unaligned};
use fearless_simd::Avx512;

use super::context::CLASS_SHIFT;
use super::entries::{
    DecodeEntries, EncodeEntries, FIELD_MASK, LEADING_SHIFT, OFFSET_SHIFT, RAW_BITS_SHIFT,
};
use super::{Lanes, Pair, STEP_WORDS, Step};
use crate::coder::ans::model::{INLINE_BITS, LANES, LOWEST_STATE, PRECISION, SLOTS};
use crate::simd::run::{RUN, load};
use crate::volume::Word;

type Vectors = [__m512i; 2];

/// Every `unsafe` block here calls AVX-512 intrinsics, which the token in this type makes sound.
#[derive(Clone, Copy)]
pub struct Avx512Lanes {
    token: Avx512,
    states: Vectors,
}

#[inline(always)]
fn splat(value: u32) -> __m512i {
    cast([value; RUN])
}

impl Avx512Lanes {
    #[inline(always)]
    pub fn new(token: Avx512) -> Self {
        Self { token, states: [splat(0); 2] }
    }

    /// Scalar loads, two indices at a time, beat the gather instruction on Zen.
    #[inline(always)]
    fn look_up<const N: usize>(&self, table: &[u32; N], indices: Vectors) -> Vectors {
        let mut entries = [[0; 2]; LANES / 2];
        // SAFETY: AVX-512 is present. Each volatile read is of a local, and only keeps the compiler
        // from extracting lanes, which is slower. The mask keeps every index below `N`.
        unsafe {
            let mask = splat(N as u32 - 1);
            let masked = [_mm512_and_si512(indices[0], mask), _mm512_and_si512(indices[1], mask)];
            for (entries, pair) in entries.iter_mut().zip(cast_slice::<_, u64>(&masked)) {
                let pair = std::ptr::read_volatile(pair);
                let [first, second] = [pair as u32 as usize, (pair >> 32) as usize];
                *entries = [*table.get_unchecked(first), *table.get_unchecked(second)];
            }
        }
        cast(entries)
    }

    /// The low `bits` of each lane.
    #[inline(always)]
    fn low_bits(&self, values: __m512i, bits: __m512i) -> __m512i {
        // SAFETY: AVX-512 is present.
        unsafe { _mm512_andnot_si512(_mm512_sllv_epi32(splat(u32::MAX), bits), values) }
    }

    /// The entries' numbers of raw bits, and the largest of each two.
    #[inline(always)]
    fn raw_bits(&self, [first, second]: Vectors) -> (Vectors, __m512i) {
        // SAFETY: AVX-512 is present.
        unsafe {
            let first = _mm512_srli_epi32::<RAW_BITS_SHIFT>(first);
            let second = _mm512_srli_epi32::<RAW_BITS_SHIFT>(second);
            ([first, second], _mm512_max_epi32(first, second))
        }
    }

    #[inline(always)]
    fn any_beyond(&self, raw_bits: __m512i, bits: u32) -> bool {
        // SAFETY: AVX-512 is present.
        unsafe { _mm512_cmpgt_epi32_mask(raw_bits, splat(bits)) != 0 }
    }

    /// The raw bits of the phase that starts at bit `shift`.
    #[inline(always)]
    fn phase_bits(&self, raw_bits: __m512i, shift: u32) -> __m512i {
        // SAFETY: AVX-512 is present.
        unsafe { _mm512_min_epi32(_mm512_subs_epu16(raw_bits, splat(shift)), splat(16)) }
    }

    /// Stores `state` in one vector of lanes, after topping up those that ran low.
    #[inline(always)]
    fn refill(
        &mut self,
        half: usize,
        state: __m512i,
        words: &[u16; STEP_WORDS],
        taken: &mut usize,
    ) {
        let next: __m256i = pod_read_unaligned(cast_slice(&words[*taken..][..RUN]));
        // SAFETY: AVX-512 is present.
        unsafe {
            let low = _mm512_cmplt_epu32_mask(state, splat(LOWEST_STATE));
            let dealt = _mm512_maskz_expand_epi32(low, _mm512_cvtepu16_epi32(next));
            self.states[half] =
                _mm512_mask_or_epi32(state, low, _mm512_slli_epi32::<16>(state), dealt);
            *taken += low.count_ones() as usize;
        }
    }

    /// Moves a word out of each `full` lane of one vector, and returns what is left.
    #[inline(always)]
    fn spill(
        &self,
        half: usize,
        full: u16,
        words: &mut [u16; STEP_WORDS],
        start: &mut usize,
    ) -> __m512i {
        let (state, count) = (self.states[half], full.count_ones());
        // SAFETY: AVX-512 is present.
        unsafe {
            // The words go to the end of the vector, as the stream grows downwards.
            let lanes: __m512i = cast(std::array::from_fn::<_, RUN, _>(|lane| lane as u32));
            let turn = _mm512_add_epi32(lanes, splat(count));
            let collected =
                _mm512_permutexvar_epi32(turn, _mm512_maskz_compress_epi32(full, state));
            let collected: [u16; RUN] = cast(_mm512_cvtepi32_epi16(collected));
            words[*start - RUN..][..RUN].copy_from_slice(&collected);
            *start -= count as usize;
            _mm512_mask_srli_epi32::<16>(state, full, state)
        }
    }

    #[inline(always)]
    fn decode_raw(
        &mut self,
        shift: u32,
        raw_bits: &Vectors,
        values: &mut Vectors,
        words: &[u16; STEP_WORDS],
        taken: &mut usize,
    ) {
        for half in 0..2 {
            let (bits, state) = (self.phase_bits(raw_bits[half], shift), self.states[half]);
            // SAFETY: AVX-512 is present.
            unsafe {
                let raw = _mm512_sllv_epi32(self.low_bits(state, bits), splat(shift));
                values[half] = _mm512_or_si512(values[half], raw);
                self.refill(half, _mm512_srlv_epi32(state, bits), words, taken);
            }
        }
    }

    #[inline(always)]
    fn encode_raw(
        &mut self,
        shift: u32,
        raw_bits: &Vectors,
        values: &Vectors,
        words: &mut [u16; STEP_WORDS],
        start: &mut usize,
    ) {
        for half in (0..2).rev() {
            let bits = self.phase_bits(raw_bits[half], shift);
            // SAFETY: AVX-512 is present.
            unsafe {
                let top = _mm512_srlv_epi32(self.states[half], _mm512_sub_epi32(splat(32), bits));
                let state = self.spill(half, _mm512_test_epi32_mask(top, top), words, start);
                let raw = self.low_bits(_mm512_srlv_epi32(values[half], splat(shift)), bits);
                self.states[half] = _mm512_or_si512(_mm512_sllv_epi32(state, bits), raw);
            }
        }
    }

    /// Quotient and remainder. The true ratio is below 2^21, so three float roundings move it by
    /// under 3/8, and the nearest whole number is the quotient or one more. The reciprocal does
    /// not depend on the state, so steps need not wait for the division.
    #[inline(always)]
    fn divide(&self, state: __m512i, frequency: __m512i) -> (__m512i, __m512i) {
        // SAFETY: AVX-512 is present.
        unsafe {
            let reciprocal = _mm512_div_ps(_mm512_set1_ps(1.0), _mm512_cvtepi32_ps(frequency));
            let estimate = _mm512_cvtps_epi32(_mm512_mul_ps(_mm512_cvtepu32_ps(state), reciprocal));
            let remainder = _mm512_sub_epi32(state, _mm512_mullo_epi32(estimate, frequency));
            let too_high = _mm512_srai_epi32::<31>(remainder);
            let restored = _mm512_add_epi32(remainder, _mm512_and_si512(too_high, frequency));
            (_mm512_add_epi32(estimate, too_high), restored)
        }
    }

    #[inline(always)]
    fn widen<W: Word>(&self, words: &[W; LANES]) -> Vectors {
        cast([*W::widen(load(self.token, words, 0)), *W::widen(load(self.token, words, RUN))])
    }
}

impl Lanes<Avx512> for Avx512Lanes {
    #[inline(always)]
    fn states(&self) -> [u32; LANES] {
        cast(self.states)
    }

    #[inline(always)]
    fn set_states(&mut self, states: [u32; LANES]) {
        self.states = cast(states);
    }

    #[inline(always)]
    fn decode<W: Word>(
        &mut self,
        classes: Pair<Avx512, i32>,
        _count: usize,
        table: &DecodeEntries,
        words: &[u16; STEP_WORDS],
    ) -> (Pair<Avx512, W>, usize) {
        let (mut indices, mut taken): (Vectors, _) = (cast([*classes[0], *classes[1]]), 0);
        for (index, state) in indices.iter_mut().zip(self.states) {
            // SAFETY: AVX-512 is present.
            unsafe {
                let (first, slots) = (
                    _mm512_srli_epi32::<{ CLASS_SHIFT - PRECISION }>(*index),
                    splat(SLOTS as u32 - 1),
                );
                *index = _mm512_or_si512(
                    _mm512_andnot_si512(slots, first),
                    _mm512_and_si512(slots, state),
                );
            }
        }
        let entries = self.look_up(table, indices);
        let ((raw_bits, most), mut values) = (self.raw_bits(entries), entries);
        for half in 0..2 {
            let (entry, field) = (entries[half], splat(FIELD_MASK));
            // SAFETY: AVX-512 is present.
            unsafe {
                let bits = _mm512_min_epi32(raw_bits[half], splat(INLINE_BITS));
                let rest = _mm512_srli_epi32::<PRECISION>(self.states[half]);
                let leading = _mm512_and_si512(_mm512_srli_epi32::<LEADING_SHIFT>(entry), splat(7));
                let leading = _mm512_sllv_epi32(leading, raw_bits[half]);
                values[half] = _mm512_or_si512(leading, self.low_bits(rest, bits));
                let offset = _mm512_and_si512(_mm512_srli_epi32::<OFFSET_SHIFT>(entry), field);
                let scaled = _mm512_mullo_epi32(
                    _mm512_srlv_epi32(rest, bits),
                    _mm512_and_si512(entry, field),
                );
                self.refill(half, _mm512_add_epi32(scaled, offset), words, &mut taken);
            }
        }
        if self.any_beyond(most, INLINE_BITS) {
            self.decode_raw(INLINE_BITS, &raw_bits, &mut values, words, &mut taken);
            if W::WIDTH == 32 && self.any_beyond(most, INLINE_BITS + 16) {
                self.decode_raw(INLINE_BITS + 16, &raw_bits, &mut values, words, &mut taken);
            }
        }
        let values: [i32; LANES] = cast(values);
        (
            [W::narrow(load(self.token, &values, 0)), W::narrow(load(self.token, &values, RUN))],
            taken,
        )
    }

    #[inline(always)]
    fn encode<W: Word>(
        &mut self,
        step: &Step<W>,
        table: &EncodeEntries,
        words: &mut [u16; STEP_WORDS],
    ) -> usize {
        let (symbols, values) = (self.widen(&step.symbols), self.widen(&step.zigzags));
        let (entries, mut start) = (self.look_up(table, symbols), STEP_WORDS);
        let (raw_bits, most) = self.raw_bits(entries);
        if self.any_beyond(most, INLINE_BITS) {
            if W::WIDTH == 32 && self.any_beyond(most, INLINE_BITS + 16) {
                self.encode_raw(INLINE_BITS + 16, &raw_bits, &values, words, &mut start);
            }
            self.encode_raw(INLINE_BITS, &raw_bits, &values, words, &mut start);
        }
        for half in (0..2).rev() {
            let (entry, field) = (entries[half], splat(FIELD_MASK));
            // SAFETY: AVX-512 is present.
            unsafe {
                let frequency = _mm512_and_si512(entry, field);
                let bits = _mm512_min_epi32(raw_bits[half], splat(INLINE_BITS));
                let top = _mm512_srlv_epi32(
                    self.states[half],
                    _mm512_sub_epi32(splat(32 - PRECISION), bits),
                );
                let state =
                    self.spill(half, _mm512_cmpge_epi32_mask(top, frequency), words, &mut start);
                let (quotient, remainder) = self.divide(state, frequency);
                let first = _mm512_and_si512(_mm512_srli_epi32::<OFFSET_SHIFT>(entry), field);
                let rest = _mm512_or_si512(
                    _mm512_sllv_epi32(quotient, bits),
                    self.low_bits(values[half], bits),
                );
                let rest = _mm512_slli_epi32::<PRECISION>(rest);
                self.states[half] = _mm512_or_si512(rest, _mm512_add_epi32(first, remainder));
            }
        }
        STEP_WORDS - start
    }
}
