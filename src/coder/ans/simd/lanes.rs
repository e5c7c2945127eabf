//! The rANS step. A state is two halves of 16 bits, and shifts by a lane's own count are
//! multiplications, so that it needs only what SSE4, NEON and `simd128` all have.

use fearless_simd::prelude::*;

use super::entries::{Entries, FIRST_BITS};
use super::words::{collect, deal};
use crate::coder::ans::model::{INLINE_BITS, LANES, LOWEST_STATE, PRECISION, SLOTS};

/// The most words that one step reads or writes, and room for a whole vector beyond them.
pub const STEP_WORDS: usize = 4 * LANES;
const INLINE: u16 = INLINE_BITS as u16;
const MASKS: [u8; 9] = [0, 1, 3, 7, 15, 31, 63, 127, 255];

/// A number of 32 bits in each lane: a state, or a zigzag value.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Halves {
    pub low: [u16; LANES],
    pub high: [u16; LANES],
}

/// Some of the lanes of [`Halves`].
#[derive(Clone, Copy)]
struct Vector<S: Simd> {
    low: S::u16s,
    high: S::u16s,
}

/// What the entries of some lanes say.
struct Token<S: Simd> {
    frequency: S::u16s,
    /// The slot's offset when decoding, and the first slot when encoding.
    slot: S::u16s,
    leading: S::u16s,
    raw_bits: S::u16s,
    /// With `b` raw bits in the token's own phase: `2^b - 1`, and `2^(INLINE_BITS - b)`.
    mask: S::u16s,
    scale: S::u16s,
}

impl Halves {
    pub const ZERO: Self = Self { low: [0; LANES], high: [0; LANES] };
    pub const LOWEST: Self = Self { high: [(LOWEST_STATE >> 16) as u16; LANES], ..Self::ZERO };

    pub fn new(numbers: [u32; LANES]) -> Self {
        Self { low: numbers.map(|own| own as u16), high: numbers.map(|own| (own >> 16) as u16) }
    }

    pub fn numbers(&self) -> [u32; LANES] {
        std::array::from_fn(|lane| u32::from(self.high[lane]) << 16 | u32::from(self.low[lane]))
    }

    #[inline(always)]
    fn get<S: Simd>(&self, simd: S, part: usize) -> Vector<S> {
        Vector { low: vector(simd, &self.low, part), high: vector(simd, &self.high, part) }
    }

    #[inline(always)]
    fn set<S: Simd>(&mut self, part: usize, Vector { low, high }: Vector<S>) {
        low.store_slice(&mut self.low[part * S::u16s::LEN..][..S::u16s::LEN]);
        high.store_slice(&mut self.high[part * S::u16s::LEN..][..S::u16s::LEN]);
    }

    /// Tops up the lanes that ran low, from `taken` on.
    #[inline(always)]
    pub fn refill<S: Simd>(&mut self, simd: S, words: &[u16; STEP_WORDS], taken: &mut usize) {
        for part in 0..LANES / S::u16s::LEN {
            let Vector { low, high } = self.get(simd, part);
            let is_low = high.simd_eq(0);
            let next = deal(is_low, simd, words, taken);
            self.set(
                part,
                Vector::<S> { low: is_low.select(next, low), high: is_low.select(low, high) },
            );
        }
    }

    /// Returns how many words it took from the start of `words`, and leaves the last
    /// [`refill`](Self::refill) to the caller. Unless the values are wide, only their low halves count.
    #[inline(always)]
    pub fn decode<S: Simd, const IS_WIDE: bool>(
        &mut self,
        simd: S,
        entries: &Entries,
        words: &[u16; STEP_WORDS],
        values: &mut Halves,
    ) -> usize {
        let (mut taken, mut most) = (0, S::u16s::splat(simd, 0));
        for part in 0..LANES / S::u16s::LEN {
            let (token, Vector { low, high }) =
                (Token::new(simd, entries, part), self.get(simd, part));
            let (top, factor) = (low >> PRECISION, token.frequency * token.scale);
            let value = token.leading * (token.mask + 1) + (top & token.mask);
            values.set(part, Vector::<S> { low: value, high: S::u16s::splat(simd, 0) });
            let rest = token.frequency * ((top * token.scale) >> INLINE_BITS) + token.slot;
            let product = high * factor;
            // A token that has all the slots has a factor of 2^16, which wraps to 0.
            let carried = factor.simd_eq(0).select(high, high_product::<S>(high, factor));
            let (low, high) = (product + rest, carried + carry::<S>(product, rest));
            self.set(part, Vector::<S> { low, high });
            most = most.max(token.raw_bits);
        }
        if is_beyond::<S>(most, INLINE) {
            self.decode_raw::<S, IS_WIDE, 1>(simd, entries, words, &mut taken, values);
            if IS_WIDE && is_beyond::<S>(most, INLINE + 16) {
                self.decode_raw::<S, IS_WIDE, 2>(simd, entries, words, &mut taken, values);
            }
        }
        taken
    }

    /// It moves the leading bits up, and puts the phase's raw bits beneath them.
    #[inline(always)]
    fn decode_raw<S: Simd, const IS_WIDE: bool, const PHASE: u16>(
        &mut self,
        simd: S,
        entries: &Entries,
        words: &[u16; STEP_WORDS],
        taken: &mut usize,
        values: &mut Halves,
    ) {
        self.refill(simd, words, taken);
        for part in 0..LANES / S::u16s::LEN {
            let (token, state, value) =
                (Token::new(simd, entries, part), self.get(simd, part), values.get(simd, part));
            let [mask, factor] = token.phase::<IS_WIDE, PHASE>();
            // `leading * mask + raw` is what the bits from the phase's first on gain.
            let (product, raw) = (token.leading * mask, state.low & mask);
            let gain = product + raw;
            let carried = high_product::<S>(token.leading, mask) + carry::<S>(product, raw);
            let (low, high) = if !IS_WIDE {
                (value.low + (gain << INLINE_BITS), value.high)
            } else if PHASE == 1 {
                let inline = value.low & ((1 << INLINE) - 1);
                let own = (value.low >> INLINE_BITS) + gain;
                let carry = carry::<S>(value.low >> INLINE_BITS, gain);
                (
                    own << INLINE_BITS | inline,
                    (carried + carry) << INLINE_BITS | own >> (16 - INLINE_BITS),
                )
            } else {
                (value.low, value.high + (gain << INLINE_BITS))
            };
            values.set(part, Vector::<S> { low, high });
            let is_idle = mask.simd_eq(0);
            let low = is_idle
                .select(state.low, high_product::<S>(state.low, factor) | (state.high * factor));
            let high = is_idle.select(state.high, high_product::<S>(state.high, factor));
            self.set(part, Vector::<S> { low, high });
        }
    }

    /// Returns how many words it put at the end of `words`.
    #[inline(always)]
    pub fn encode<S: Simd, const IS_WIDE: bool>(
        &mut self,
        simd: S,
        entries: &Entries,
        values: &Halves,
        words: &mut [u16; STEP_WORDS],
    ) -> usize {
        let (mut start, mut most) = (STEP_WORDS, S::u16s::splat(simd, 0));
        for part in 0..LANES / S::u16s::LEN {
            most = most.max(Token::new(simd, entries, part).raw_bits);
        }
        if is_beyond::<S>(most, INLINE) {
            if IS_WIDE && is_beyond::<S>(most, INLINE + 16) {
                self.encode_raw::<S, IS_WIDE, 2>(simd, entries, values, words, &mut start);
            }
            self.encode_raw::<S, IS_WIDE, 1>(simd, entries, values, words, &mut start);
        }
        for part in (0..LANES / S::u16s::LEN).rev() {
            let token = Token::new(simd, entries, part);
            let state =
                self.get(simd, part).spilled(token.frequency * token.scale - 1, words, &mut start);
            // The estimate is the quotient or one more.
            let [bottom, upper] = state.divided_by(token.frequency);
            let remainder = state.low - bottom * token.frequency;
            let too_high: S::u16s = (remainder.bitcast::<S::i16s>() >> 15).bitcast();
            let (raw, power) = (vector(simd, &values.low, part) & token.mask, token.mask + 1);
            let middle = ((bottom & ((1 << INLINE) - 1)) + too_high) * power + raw;
            let low = (middle << PRECISION) + token.slot + remainder + (too_high & token.frequency);
            let high =
                upper * power + (middle.bitcast::<S::i16s>() >> INLINE_BITS).bitcast::<S::u16s>();
            self.set(part, Vector::<S> { low, high });
        }
        STEP_WORDS - start
    }

    #[inline(always)]
    fn encode_raw<S: Simd, const IS_WIDE: bool, const PHASE: u16>(
        &mut self,
        simd: S,
        entries: &Entries,
        values: &Halves,
        words: &mut [u16; STEP_WORDS],
        start: &mut usize,
    ) {
        for part in (0..LANES / S::u16s::LEN).rev() {
            let ([mask, room], value) =
                (Token::new(simd, entries, part).phase::<IS_WIDE, PHASE>(), values.get(simd, part));
            let raw = if PHASE == 1 {
                value.low >> INLINE_BITS | value.high << (16 - INLINE_BITS)
            } else {
                value.high >> INLINE_BITS
            };
            let (state, factor) = (self.get(simd, part).spilled(room - 1, words, start), mask + 1);
            let high = (state.high * factor) | high_product::<S>(state.low, factor);
            let high = if IS_WIDE { factor.simd_eq(0).select(state.low, high) } else { high };
            self.set(part, Vector::<S> { low: (state.low * factor) | (raw & mask), high });
        }
    }
}

impl<S: Simd> Vector<S> {
    /// Moves a word out of each lane whose high half is beyond `largest`.
    #[inline(always)]
    fn spilled(self, largest: S::u16s, words: &mut [u16; STEP_WORDS], start: &mut usize) -> Self {
        let (is_full, zero) =
            (!self.high.saturating_sub(largest).simd_eq(0), S::u16s::splat(self.low.token(), 0));
        collect::<S>(is_full, self.low, words, start);
        Self { low: is_full.select(self.high, self.low), high: is_full.select(zero, self.high) }
    }

    /// The ratio is below 2^21, so two float roundings move it by a quarter at most. Of the nearest
    /// whole number, this gives the low 16 bits, and those from `INLINE_BITS` on.
    #[inline(always)]
    fn divided_by(self, divisor: S::u16s) -> [S::u16s; 2] {
        let (low, high, divisor) =
            (floats::<S>(self.low), floats::<S>(self.high), floats::<S>(divisor));
        // In a sum with 2^23, the low bits of a float are the nearest whole number.
        let even: S::u32s = ((high[0] * 65536.0 + low[0]) / divisor[0] + 8_388_608.0).bitcast();
        let odd: S::u32s = ((high[1] * 65536.0 + low[1]) / divisor[1] + 8_388_608.0).bitcast();
        [joined::<S>(even, odd << 16), joined::<S>(even >> INLINE_BITS, odd << (16 - INLINE_BITS))]
    }
}

impl<S: Simd> Token<S> {
    #[inline(always)]
    fn new(simd: S, Entries([even, odd]): &Entries, part: usize) -> Self {
        let own = part * S::u32s::LEN..(part + 1) * S::u32s::LEN;
        let (even, odd) =
            (S::u32s::from_slice(simd, &even[own.clone()]), S::u32s::from_slice(simd, &odd[own]));
        let (first, second) = (joined::<S>(even, odd << 16), joined::<S>(even >> 16, odd));
        let raw_bits = second >> PRECISION;
        let inline = raw_bits.min(S::u16s::splat(simd, INLINE));
        Self {
            frequency: first & ((1 << FIRST_BITS) - 1),
            slot: second & (SLOTS as u16 - 1),
            leading: first >> FIRST_BITS,
            raw_bits,
            mask: looked_up::<S>(MASKS, inline),
            scale: S::u16s::splat(simd, 32)
                - looked_up::<S>([0, 16, 24, 28, 30, 31, 0, 0, 0], inline),
        }
    }

    /// With `b` raw bits in a later phase: `2^b - 1` and `2^(16 - b)`, which wrap.
    #[inline(always)]
    fn phase<const IS_WIDE: bool, const PHASE: u16>(&self) -> [S::u16s; 2] {
        let (simd, earlier) = (self.raw_bits.token(), INLINE + 16 * (PHASE - 1));
        let bits = self.raw_bits.saturating_sub(S::u16s::splat(simd, earlier));
        if !IS_WIDE {
            return [
                looked_up::<S>(MASKS, bits),
                looked_up::<S>([0, 128, 64, 32, 16, 8, 4, 2, 1], bits) << 8,
            ];
        }
        let bits = bits.min(S::u16s::splat(simd, 16));
        [low_bits::<S>(bits), low_bits::<S>(S::u16s::splat(simd, 16) - bits) + 1]
    }
}

#[inline(always)]
fn vector<S: Simd>(simd: S, lanes: &[u16; LANES], part: usize) -> S::u16s {
    S::u16s::from_slice(simd, &lanes[part * S::u16s::LEN..][..S::u16s::LEN])
}

/// The low halves of `even` and the high halves of `odd`.
#[inline(always)]
fn joined<S: Simd>(even: S::u32s, odd: S::u32s) -> S::u16s {
    ((even & 0xffff) | (odd & !0xffff)).bitcast()
}

/// Of the even lanes, and of the odd ones.
#[inline(always)]
fn floats<S: Simd>(lanes: S::u16s) -> [S::f32s; 2] {
    let pairs: S::u32s = lanes.bitcast();
    [
        (pairs & 0xffff).bitcast::<S::i32s>().to_float(),
        (pairs >> 16).bitcast::<S::i32s>().to_float(),
    ]
}

/// 1 where the sum of the two wraps.
#[inline(always)]
fn carry<S: Simd>(one: S::u16s, other: S::u16s) -> S::u16s {
    let (simd, fits) = (one.token(), one.saturating_add(other).simd_eq(one + other));
    fits.select(S::u16s::splat(simd, u16::MAX), S::u16s::splat(simd, 0)) + 1
}

#[inline(always)]
fn is_beyond<S: Simd>(counts: S::u16s, most: u16) -> bool {
    counts.bitcast::<S::i16s>().simd_gt(most as i16).any_true()
}

/// The compiler turns this into the one instruction that it is.
#[inline(always)]
fn high_product<S: Simd>(mut one: S::u16s, other: S::u16s) -> S::u16s {
    for (one, &other) in one.as_mut_slice().iter_mut().zip(other.as_slice()) {
        *one = ((u32::from(*one) * u32::from(other)) >> 16) as u16;
    }
    one
}

/// The table must begin with 0, which the high byte of each index looks up.
#[inline(always)]
fn looked_up<S: Simd>(table: [u8; 9], indices: S::u16s) -> S::u16s {
    let table = S::u8s::from_fn(
        indices.token(),
        #[inline(always)]
        |byte| table[(byte % 16).min(8)],
    );
    table.swizzle_dyn_within_blocks(indices.bitcast::<S::u8s>()).bitcast()
}

/// The mask of up to 16 bits.
#[inline(always)]
fn low_bits<S: Simd>(count: S::u16s) -> S::u16s {
    let eight = S::u16s::splat(count.token(), 8);
    looked_up::<S>(MASKS, count.min(eight))
        | looked_up::<S>(MASKS, count.saturating_sub(eight)) << 8
}
