//! The MQ arithmetic coder of JPEG 2000 Part 1, Annex C. Its decisions are hard to predict, so
//! both directions select values rather than branch.

use std::hint::select_unpredictable as select;

use super::contexts::{RUN, UNIFORM};

/// The probability of the less likely symbol, and the next state after the likelier and after the
/// less likely one.
#[rustfmt::skip]
const STATES: [(u32, u32, u32); 47] = [
    (0x5601, 1, 1), (0x3401, 2, 6), (0x1801, 3, 9), (0x0ac1, 4, 12), (0x0521, 5, 29), (0x0221, 38, 33),
    (0x5601, 7, 6), (0x5401, 8, 14), (0x4801, 9, 14), (0x3801, 10, 14), (0x3001, 11, 17), (0x2401, 12, 18),
    (0x1c01, 13, 20), (0x1601, 29, 21), (0x5601, 15, 14), (0x5401, 16, 14), (0x5101, 17, 15), (0x4801, 18, 16),
    (0x3801, 19, 17), (0x3401, 20, 18), (0x3001, 21, 19), (0x2801, 22, 19), (0x2401, 23, 20), (0x2201, 24, 21),
    (0x1c01, 25, 22), (0x1801, 26, 23), (0x1601, 27, 24), (0x1401, 28, 25), (0x1201, 29, 26), (0x1101, 30, 27),
    (0x0ac1, 31, 28), (0x09c1, 32, 29), (0x08a1, 33, 30), (0x0521, 34, 31), (0x0441, 35, 32), (0x02a1, 36, 33),
    (0x0221, 37, 34), (0x0141, 38, 35), (0x0111, 39, 36), (0x0085, 40, 37), (0x0049, 41, 38), (0x0025, 42, 39),
    (0x0015, 43, 40), (0x0009, 44, 41), (0x0005, 45, 42), (0x0001, 45, 43), (0x5601, 46, 46),
];

/// By `2 * state + likelier symbol`: the probability in the top half, then the index after the
/// less likely symbol, the index after the likelier one, and in bit 0 the likelier symbol.
pub static ENTRIES: [u32; 128] = {
    let mut entries = [0; 128];
    let mut index = 0;
    while index < 2 * STATES.len() {
        let ((probability, likely, unlikely), symbol) = (STATES[index / 2], index as u32 & 1);
        let swaps = matches!(index / 2, 0 | 6 | 14) as u32;
        entries[index] = probability << 16
            | (2 * unlikely + (symbol ^ swaps)) << 8
            | (2 * likely + symbol) << 1
            | symbol;
        index += 1;
    }
    entries
};

/// The entry of each context.
pub struct Contexts(pub [u32; 32]);

impl Contexts {
    pub fn new() -> Self {
        let mut entries = [ENTRIES[0]; 32];
        (entries[0], entries[RUN], entries[UNIFORM]) =
            (ENTRIES[2 * 4], ENTRIES[2 * 3], ENTRIES[2 * 46]);
        Self(entries)
    }

    /// A state moves on only when the interval is renormalised.
    #[inline(always)]
    fn adapt(&mut self, context: usize, entry: u32, is_unlikely: bool, shift: u32) {
        let next = ENTRIES[(select(is_unlikely, entry >> 8, entry >> 1) & 127) as usize];
        self.0[context % 32] = select(shift > 0, next, entry);
    }
}

/// Either direction of the coder, so that a pass is written once.
pub trait Symbols {
    const DECODES: bool;

    /// Encodes `bit` and returns it, or ignores it and returns the decoded one.
    fn code(&mut self, contexts: &mut Contexts, context: usize, bit: u32) -> u32;
}

/// An encoder between two decisions. Its codeword can be ended from here.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Registers {
    pub interval: u32,
    pub code: u32,
    /// Shifts until the next byte.
    pub countdown: u32,
    /// The byte that a carry can still reach. The first one is not part of the codeword.
    pub held: u32,
}

pub struct Encoder<'a> {
    pub registers: Registers,
    /// The bytes that are final, with the one before the codeword.
    pub bytes: &'a mut Vec<u8>,
}

impl Registers {
    pub const START: Self = Self { interval: 0x8000, code: 0, countdown: 12, held: 0 };

    /// After 0xff a byte takes seven bits, which leaves room for a carry and rules out markers.
    #[inline(always)]
    fn next_byte(&mut self) -> u8 {
        if self.held != 0xff {
            self.held += self.code >> 27;
            self.code &= (1 << 27) - 1;
        }
        let (done, shift) = (self.held as u8, 19 + u32::from(self.held == 0xff));
        (self.held, self.code, self.countdown) =
            (self.code >> shift, self.code & ((1 << shift) - 1), 27 - shift);
        done
    }

    /// The bytes that end the codeword, from the held one on.
    pub fn flush(mut self) -> impl Iterator<Item = u8> {
        let top = self.code + self.interval;
        self.code |= 0xffff;
        if self.code >= top {
            self.code -= 0x8000;
        }
        let two = [(); 2].map(|()| {
            self.code <<= self.countdown;
            self.next_byte()
        });
        two.into_iter().chain((self.held != 0xff).then_some(self.held as u8))
    }
}

impl Symbols for Encoder<'_> {
    const DECODES: bool = false;

    #[inline(always)]
    fn code(&mut self, contexts: &mut Contexts, context: usize, bit: u32) -> u32 {
        let (registers, entry) = (&mut self.registers, contexts.0[context % 32]);
        let (probability, is_unlikely) = (entry >> 16, (entry ^ bit) & 1 == 1);
        let rest = registers.interval - probability;
        // The likelier symbol takes whichever part is larger.
        let is_lower = is_unlikely != (rest < probability);
        let interval = select(is_lower, probability, rest);
        registers.code += select(is_lower, 0, probability);
        let mut shift = interval.leading_zeros() - 16;
        registers.interval = interval << shift;
        contexts.adapt(context, entry, is_unlikely, shift);
        while shift >= registers.countdown {
            shift -= registers.countdown;
            registers.code <<= registers.countdown;
            self.bytes.push(registers.next_byte());
        }
        registers.code <<= shift;
        registers.countdown -= shift;
        bit
    }
}

pub struct Decoder<'a> {
    interval: u32,
    code: u32,
    countdown: u32,
    /// From the byte that was read last.
    bytes: &'a [u8],
}

impl<'a> Decoder<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a [u8]) -> Self {
        let first = bytes.first().map_or(0xff, |&byte| u32::from(byte));
        let mut decoder = Self { interval: 0x8000, code: first << 16, countdown: 0, bytes };
        decoder.read_byte();
        decoder.code <<= 7;
        decoder.countdown -= 7;
        decoder
    }

    /// At a marker, or at the end, it reads ones for ever.
    #[inline(always)]
    fn read_byte(&mut self) {
        let (bits, count) = match *self.bytes {
            [0xff, 0x90..=0xff, ..] | [_] | [] => (0xff00, 8),
            [last, next, ..] => {
                self.bytes = &self.bytes[1..];
                let is_stuffed = u32::from(last == 0xff);
                (u32::from(next) << (8 + is_stuffed), 8 - is_stuffed)
            }
        };
        (self.code, self.countdown) = (self.code.wrapping_add(bits), count);
    }
}

impl Symbols for Decoder<'_> {
    const DECODES: bool = true;

    #[inline(always)]
    fn code(&mut self, contexts: &mut Contexts, context: usize, _: u32) -> u32 {
        let entry = contexts.0[context % 32];
        let (probability, threshold) = (entry >> 16, entry & 0xffff_0000);
        let (rest, is_lower) = (self.interval - probability, self.code < threshold);
        let is_unlikely = is_lower != (rest < probability);
        let interval = select(is_lower, probability, rest);
        self.code -= select(is_lower, 0, threshold);
        let mut shift = interval.leading_zeros() - 16;
        self.interval = interval << shift;
        contexts.adapt(context, entry, is_unlikely, shift);
        while shift > self.countdown {
            shift -= self.countdown;
            self.code <<= self.countdown;
            self.read_byte();
        }
        self.code <<= shift;
        self.countdown -= shift;
        (entry ^ u32::from(is_unlikely)) & 1
    }
}
