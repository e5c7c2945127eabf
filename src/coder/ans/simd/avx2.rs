//! The rANS step in AVX2: four vectors of eight lanes.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::{cast, cast_slice, pod_read_unaligned};
use fearless_simd::Avx2;

use super::context::CLASS_SHIFT;
use super::entries::{
    DecodeEntries, EncodeEntries, FIELD_MASK, LEADING_SHIFT, OFFSET_SHIFT, RAW_BITS_SHIFT,
};
use super::{Lanes, Pair, STEP_WORDS, Step};
use crate::coder::ans::model::{INLINE_BITS, LANES, PRECISION, SLOTS};
use crate::simd::run::{RUN, load};
use crate::volume::Word;

const VECTORS: usize = LANES / 8;
type Vectors = [__m256i; VECTORS];

#[repr(align(32))]
struct Shuffles<const BYTES: usize>([[u8; BYTES]; 256]);

/// For each set of lanes, the byte shuffle that deals consecutive words out to them.
static DEAL: Shuffles<32> = {
    let mut shuffles = [[0x80; 32]; 256];
    let mut index = 0;
    while index < 256 * 8 {
        let (set, lane) = (index / 8, index % 8);
        if set >> lane & 1 == 1 {
            let word = (set & ((1usize << lane) - 1)).count_ones() as u8;
            shuffles[set][4 * lane] = 2 * word;
            shuffles[set][4 * lane + 1] = 2 * word + 1;
        }
        index += 1;
    }
    Shuffles(shuffles)
};

/// For each set of lanes, the byte shuffle that moves their words to the end of a vector.
static COLLECT: Shuffles<16> = {
    let mut shuffles = [[0x80; 16]; 256];
    let mut index = 0;
    while index < 256 * 8 {
        let (set, lane) = (index / 8usize, index % 8);
        if set >> lane & 1 == 1 {
            let word = 8 - (set >> lane).count_ones() as usize;
            shuffles[set][2 * word] = 2 * lane as u8;
            shuffles[set][2 * word + 1] = 2 * lane as u8 + 1;
        }
        index += 1;
    }
    Shuffles(shuffles)
};

/// Every `unsafe` block here calls AVX2 intrinsics, which the token in this type makes sound.
#[derive(Clone, Copy)]
pub struct Avx2Lanes {
    token: Avx2,
    states: Vectors,
}

impl Avx2Lanes {
    #[inline(always)]
    pub fn new(token: Avx2) -> Self {
        Self { token, states: cast([0u32; LANES]) }
    }

    #[inline(always)]
    fn splat(&self, value: u32) -> __m256i {
        cast([value; 8])
    }

    /// Scalar loads beat the gather instruction on Zen, and on Intel with its gather fix.
    #[inline(always)]
    fn look_up<const N: usize>(&self, table: &[u32; N], indices: Vectors) -> Vectors {
        let mut masked = indices;
        let mut entries = indices;
        // SAFETY: AVX2 is present. Each volatile read is of a local, and only keeps the compiler
        // from extracting lanes, which is slower. The mask keeps every index below `N`.
        unsafe {
            for indices in &mut masked {
                *indices = _mm256_and_si256(*indices, self.splat(N as u32 - 1));
            }
            for (entries, indices) in entries.iter_mut().zip(cast_slice::<_, [u32; 8]>(&masked)) {
                let mut lanes = [0; 8];
                for (lane, index) in lanes.iter_mut().zip(indices) {
                    *lane = *table.get_unchecked(std::ptr::read_volatile(index) as usize);
                }
                *entries = cast(lanes);
            }
        }
        entries
    }

    /// The low `bits` of each lane.
    #[inline(always)]
    fn low_bits(&self, values: __m256i, bits: __m256i) -> __m256i {
        // SAFETY: AVX2 is present.
        unsafe { _mm256_andnot_si256(_mm256_sllv_epi32(self.splat(u32::MAX), bits), values) }
    }

    /// Whether any lane has more raw bits than `bits`.
    #[inline(always)]
    fn any_beyond(&self, raw_bits: &Vectors, bits: u32) -> bool {
        // SAFETY: AVX2 is present.
        unsafe {
            let [a, b, c, d] = *raw_bits;
            let most = _mm256_max_epi32(_mm256_max_epi32(a, b), _mm256_max_epi32(c, d));
            _mm256_movemask_epi8(_mm256_cmpgt_epi32(most, self.splat(bits))) != 0
        }
    }

    /// The raw bits of the phase that starts at bit `shift`.
    #[inline(always)]
    fn phase_bits(&self, raw_bits: __m256i, shift: u32) -> __m256i {
        // SAFETY: AVX2 is present.
        unsafe { _mm256_min_epi32(_mm256_subs_epu16(raw_bits, self.splat(shift)), self.splat(16)) }
    }

    /// Stores `state` in one vector of lanes, after topping up those that ran low.
    #[inline(always)]
    fn refill(
        &mut self,
        vector: usize,
        state: __m256i,
        words: &[u16; STEP_WORDS],
        taken: &mut usize,
    ) {
        let next: __m128i = pod_read_unaligned(cast_slice(&words[*taken..][..8]));
        // SAFETY: AVX2 is present.
        unsafe {
            let is_low = _mm256_cmpeq_epi32(_mm256_srli_epi32::<16>(state), self.splat(0));
            let set = _mm256_movemask_ps(_mm256_castsi256_ps(is_low)) as u8;
            let dealt = _mm256_shuffle_epi8(
                _mm256_broadcastsi128_si256(next),
                cast(DEAL.0[usize::from(set)]),
            );
            let shifted = _mm256_sllv_epi32(state, _mm256_and_si256(is_low, self.splat(16)));
            self.states[vector] = _mm256_or_si256(shifted, dealt);
            *taken += set.count_ones() as usize;
        }
    }

    /// Moves a word out of each lane of one vector that has no room, and returns what is left.
    #[inline(always)]
    fn spill(
        &self,
        vector: usize,
        has_room: __m256i,
        words: &mut [u16; STEP_WORDS],
        start: &mut usize,
    ) -> __m256i {
        let state = self.states[vector];
        // SAFETY: AVX2 is present.
        unsafe {
            let set = !(_mm256_movemask_ps(_mm256_castsi256_ps(has_room)) as u8);
            let low = _mm256_and_si256(state, self.splat(0xffff));
            let low =
                _mm_packus_epi32(_mm256_castsi256_si128(low), _mm256_extracti128_si256::<1>(low));
            let collected: [u16; 8] =
                cast(_mm_shuffle_epi8(low, cast(COLLECT.0[usize::from(set)])));
            words[*start - 8..][..8].copy_from_slice(&collected);
            *start -= set.count_ones() as usize;
            _mm256_srlv_epi32(state, _mm256_andnot_si256(has_room, self.splat(16)))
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
        for vector in 0..VECTORS {
            let (bits, state) = (self.phase_bits(raw_bits[vector], shift), self.states[vector]);
            // SAFETY: AVX2 is present.
            unsafe {
                let raw = _mm256_sllv_epi32(self.low_bits(state, bits), self.splat(shift));
                values[vector] = _mm256_or_si256(values[vector], raw);
                self.refill(vector, _mm256_srlv_epi32(state, bits), words, taken);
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
        for vector in (0..VECTORS).rev() {
            let bits = self.phase_bits(raw_bits[vector], shift);
            // SAFETY: AVX2 is present.
            unsafe {
                let top =
                    _mm256_srlv_epi32(self.states[vector], _mm256_sub_epi32(self.splat(32), bits));
                let state =
                    self.spill(vector, _mm256_cmpeq_epi32(top, self.splat(0)), words, start);
                let raw = self.low_bits(_mm256_srlv_epi32(values[vector], self.splat(shift)), bits);
                self.states[vector] = _mm256_or_si256(_mm256_sllv_epi32(state, bits), raw);
            }
        }
    }

    /// Quotient and remainder. The true ratio is below 2^21, so three float roundings move it by
    /// under 3/8, and the nearest whole number is the quotient or one more. The conversion to
    /// float is signed, so the state goes through it in two parts.
    #[inline(always)]
    fn divide(&self, state: __m256i, frequency: __m256i) -> (__m256i, __m256i) {
        // SAFETY: AVX2 is present.
        unsafe {
            let low = _mm256_cvtepi32_ps(_mm256_and_si256(state, self.splat(i32::MAX as u32)));
            let top = _mm256_cvtepi32_ps(_mm256_and_si256(state, self.splat(1 << 31)));
            let ratio = _mm256_div_ps(_mm256_sub_ps(low, top), _mm256_cvtepi32_ps(frequency));
            let estimate = _mm256_cvtps_epi32(ratio);
            let remainder = _mm256_sub_epi32(state, _mm256_mullo_epi32(estimate, frequency));
            let too_high = _mm256_srai_epi32::<31>(remainder);
            let restored = _mm256_add_epi32(remainder, _mm256_and_si256(too_high, frequency));
            (_mm256_add_epi32(estimate, too_high), restored)
        }
    }

    #[inline(always)]
    fn widen<W: Word>(&self, words: &[W; LANES]) -> Vectors {
        cast([*W::widen(load(self.token, words, 0)), *W::widen(load(self.token, words, RUN))])
    }

    #[inline(always)]
    fn narrow<W: Word>(&self, values: Vectors) -> Pair<Avx2, W> {
        let values: [i32; LANES] = cast(values);
        [W::narrow(load(self.token, &values, 0)), W::narrow(load(self.token, &values, RUN))]
    }
}

impl Lanes<Avx2> for Avx2Lanes {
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
        classes: Pair<Avx2, i32>,
        _count: usize,
        table: &DecodeEntries,
        words: &[u16; STEP_WORDS],
    ) -> (Pair<Avx2, W>, usize) {
        let (classes, mut taken): (Vectors, _) = (cast([*classes[0], *classes[1]]), 0);
        let [mut indices, mut raw_bits, mut values] = [[self.splat(0); VECTORS]; 3];
        for vector in 0..VECTORS {
            // SAFETY: AVX2 is present.
            unsafe {
                let slots = self.splat(SLOTS as u32 - 1);
                let first =
                    _mm256_srli_epi32::<{ (CLASS_SHIFT - PRECISION) as i32 }>(classes[vector]);
                indices[vector] = _mm256_or_si256(
                    _mm256_andnot_si256(slots, first),
                    _mm256_and_si256(slots, self.states[vector]),
                );
            }
        }
        let entries = self.look_up(table, indices);
        for vector in 0..VECTORS {
            let (entry, field) = (entries[vector], self.splat(FIELD_MASK));
            // SAFETY: AVX2 is present.
            unsafe {
                raw_bits[vector] = _mm256_srli_epi32::<{ RAW_BITS_SHIFT as i32 }>(entry);
                let bits = _mm256_min_epi32(raw_bits[vector], self.splat(INLINE_BITS));
                let rest = _mm256_srli_epi32::<{ PRECISION as i32 }>(self.states[vector]);
                let leading = _mm256_and_si256(
                    _mm256_srli_epi32::<{ LEADING_SHIFT as i32 }>(entry),
                    self.splat(7),
                );
                values[vector] = _mm256_or_si256(
                    _mm256_sllv_epi32(leading, raw_bits[vector]),
                    self.low_bits(rest, bits),
                );
                let offset =
                    _mm256_and_si256(_mm256_srli_epi32::<{ OFFSET_SHIFT as i32 }>(entry), field);
                let scaled = _mm256_mullo_epi32(
                    _mm256_srlv_epi32(rest, bits),
                    _mm256_and_si256(entry, field),
                );
                self.refill(vector, _mm256_add_epi32(scaled, offset), words, &mut taken);
            }
        }
        if self.any_beyond(&raw_bits, INLINE_BITS) {
            self.decode_raw(INLINE_BITS, &raw_bits, &mut values, words, &mut taken);
            if W::WIDTH == 32 && self.any_beyond(&raw_bits, INLINE_BITS + 16) {
                self.decode_raw(INLINE_BITS + 16, &raw_bits, &mut values, words, &mut taken);
            }
        }
        (self.narrow::<W>(values), taken)
    }

    #[inline(always)]
    fn encode<W: Word>(
        &mut self,
        step: &Step<W>,
        table: &EncodeEntries,
        words: &mut [u16; STEP_WORDS],
    ) -> usize {
        let (symbols, values) = (self.widen(&step.symbols), self.widen(&step.zigzags));
        let entries = self.look_up(table, symbols);
        let mut raw_bits = entries;
        let mut start = STEP_WORDS;
        for vector in 0..VECTORS {
            // SAFETY: AVX2 is present.
            raw_bits[vector] =
                unsafe { _mm256_srli_epi32::<{ RAW_BITS_SHIFT as i32 }>(entries[vector]) };
        }
        if self.any_beyond(&raw_bits, INLINE_BITS) {
            if W::WIDTH == 32 && self.any_beyond(&raw_bits, INLINE_BITS + 16) {
                self.encode_raw(INLINE_BITS + 16, &raw_bits, &values, words, &mut start);
            }
            self.encode_raw(INLINE_BITS, &raw_bits, &values, words, &mut start);
        }
        for vector in (0..VECTORS).rev() {
            let (entry, field) = (entries[vector], self.splat(FIELD_MASK));
            // SAFETY: AVX2 is present.
            unsafe {
                let frequency = _mm256_and_si256(entry, field);
                let bits = _mm256_min_epi32(raw_bits[vector], self.splat(INLINE_BITS));
                let top = _mm256_srlv_epi32(
                    self.states[vector],
                    _mm256_sub_epi32(self.splat(32 - PRECISION), bits),
                );
                let state =
                    self.spill(vector, _mm256_cmpgt_epi32(frequency, top), words, &mut start);
                let (quotient, remainder) = self.divide(state, frequency);
                let first =
                    _mm256_and_si256(_mm256_srli_epi32::<{ OFFSET_SHIFT as i32 }>(entry), field);
                let rest = _mm256_or_si256(
                    _mm256_sllv_epi32(quotient, bits),
                    self.low_bits(values[vector], bits),
                );
                let rest = _mm256_slli_epi32::<{ PRECISION as i32 }>(rest);
                self.states[vector] = _mm256_or_si256(rest, _mm256_add_epi32(first, remainder));
            }
        }
        STEP_WORDS - start
    }
}
