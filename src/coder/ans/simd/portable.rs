//! The rANS step without intrinsics. Arithmetic runs in loops over all lanes, which compile to
//! NEON or SSE2; table loads and the moves of words are scalar and free of branches.

use fearless_simd::prelude::*;

use super::context::CLASS_SHIFT;
use super::entries::{
    DecodeEntries, EncodeEntries, FIELD_MASK, LEADING_SHIFT, OFFSET_SHIFT, RAW_BITS_SHIFT,
};
use super::{Lanes, Pair, STEP_WORDS, Step};
use crate::coder::ans::model::{INLINE_BITS, LANES, LOWEST_STATE, PRECISION, SLOTS, raw_parts};
use crate::simd::run::{RUN, load};
use crate::volume::Word;

/// Where the raw bits of each phase start, in a value that has any there.
const PHASE_SHIFTS: [u32; 3] = [0, INLINE_BITS, INLINE_BITS + 16];

#[derive(Clone, Copy, Default)]
pub struct PortableLanes {
    states: [u32; LANES],
}

impl PortableLanes {
    #[inline(always)]
    fn refill(&mut self, count: usize, words: &[u16; STEP_WORDS], taken: &mut usize) {
        for state in &mut self.states[..count] {
            let is_low = *state < LOWEST_STATE;
            let refilled = *state << 16 | u32::from(words[*taken]);
            *state = std::hint::select_unpredictable(is_low, refilled, *state);
            *taken += usize::from(is_low);
        }
    }

    #[inline(always)]
    fn spill(&mut self, full: &[bool], words: &mut [u16; STEP_WORDS], start: &mut usize) {
        for (state, &is_full) in self.states.iter_mut().zip(full).rev() {
            words[*start - 1] = *state as u16;
            *start -= usize::from(is_full);
            *state >>= 16 * u32::from(is_full);
        }
    }
}

/// How many phases the step with these table entries has.
#[inline(always)]
fn phase_count(entries: &[u32; LANES]) -> usize {
    let most = entries.iter().fold(0, |most, entry| most.max(entry >> RAW_BITS_SHIFT));
    1 + usize::from(most > PHASE_SHIFTS[1]) + usize::from(most > PHASE_SHIFTS[2])
}

impl<S: Simd> Lanes<S> for PortableLanes {
    #[inline(always)]
    fn states(&self) -> [u32; LANES] {
        self.states
    }

    #[inline(always)]
    fn set_states(&mut self, states: [u32; LANES]) {
        self.states = states;
    }

    #[inline(always)]
    fn decode<W: Word>(
        &mut self,
        classes: Pair<S, i32>,
        count: usize,
        table: &DecodeEntries,
        words: &[u16; STEP_WORDS],
    ) -> (Pair<S, W>, usize) {
        let (mut entries, mut values, mut taken) = ([0; LANES], [0; LANES], 0);
        for lane in 0..LANES {
            let class = classes[lane / RUN][lane % RUN] as u32 >> CLASS_SHIFT;
            let index = class << PRECISION | (self.states[lane] % SLOTS as u32);
            entries[lane] = table[index as usize % table.len()];
        }
        for lane in 0..LANES {
            let (entry, rest) = (entries[lane], self.states[lane] >> PRECISION);
            let raw_bits = entry >> RAW_BITS_SHIFT;
            let bits = raw_bits.min(INLINE_BITS);
            values[lane] = (entry >> LEADING_SHIFT & 7) << raw_bits | rest & ((1 << bits) - 1);
            self.states[lane] =
                (rest >> bits) * (entry & FIELD_MASK) + (entry >> OFFSET_SHIFT & FIELD_MASK);
        }
        self.refill(count, words, &mut taken);
        for (phase, shift) in
            PHASE_SHIFTS.into_iter().enumerate().take(phase_count(&entries)).skip(1)
        {
            for lane in 0..LANES {
                let bits = raw_parts(entries[lane] >> RAW_BITS_SHIFT)[phase];
                values[lane] |= (self.states[lane] & ((1 << bits) - 1)) << shift;
                self.states[lane] >>= bits;
            }
            self.refill(count, words, &mut taken);
        }
        let (simd, values) = (classes[0].token(), values.map(|value| W::wrap(value as i32)));
        ([load(simd, &values, 0), load(simd, &values, RUN)], taken)
    }

    #[inline(always)]
    fn encode<W: Word>(
        &mut self,
        step: &Step<W>,
        table: &EncodeEntries,
        words: &mut [u16; STEP_WORDS],
    ) -> usize {
        let entries = step.symbols.map(|symbol| table[symbol as usize % table.len()]);
        let (count, mut start, mut full) = (step.count as usize, STEP_WORDS, [false; LANES]);
        for phase in (1..phase_count(&entries)).rev() {
            let bits = entries.map(|entry| raw_parts(entry >> RAW_BITS_SHIFT)[phase]);
            for lane in 0..LANES {
                full[lane] = self.states[lane] >> 16 >> (16 - bits[lane]) != 0;
            }
            self.spill(&full[..count], words, &mut start);
            for (lane, bits) in bits.into_iter().enumerate() {
                let raw = step.zigzags[lane].unsigned() >> PHASE_SHIFTS[phase] & ((1 << bits) - 1);
                self.states[lane] = self.states[lane] << bits | raw;
            }
        }
        let bits = entries.map(|entry| (entry >> RAW_BITS_SHIFT).min(INLINE_BITS));
        for lane in 0..LANES {
            full[lane] =
                self.states[lane] >> (32 - PRECISION - bits[lane]) >= entries[lane] & FIELD_MASK;
        }
        self.spill(&full[..count], words, &mut start);
        for lane in 0..count {
            let (state, frequency) = (self.states[lane], entries[lane] & FIELD_MASK);
            let raw = step.zigzags[lane].unsigned() & ((1 << bits[lane]) - 1);
            let slot = state % frequency + (entries[lane] >> OFFSET_SHIFT & FIELD_MASK);
            self.states[lane] = ((state / frequency) << bits[lane] | raw) << PRECISION | slot;
        }
        STEP_WORDS - start
    }
}
