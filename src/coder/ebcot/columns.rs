//! Tier-1 with the state of a stripe's column in one word, so that a context is a shift and a
//! table load, and a column with nothing to code is one test. wgsl/coder/ebcot works the same way.

use super::block::{Pass, Place, STRIPE, passes, with_bit};
use super::contexts::{FIRST_REFINEMENT, RUN, SIGN_TABLE, SIGNIFICANCE_TABLES, UNIFORM};
use super::mq::{Contexts, Decoder, Encoder, Registers, Symbols};
use super::truncation::{Codeword, Embedded, Mark, gain};
use crate::volume::{Grid, Word, positions};

// The low 18 bits say what is significant in the column and beside it, three bits to a row, from
// the row above the stripe to the row below. Row r's 3 x 3 window starts at bit 3 r.
const WINDOW: u32 = 0x1ff;
const CENTRE: u32 = 1 << 4;
const NEARBY: u32 = (1 << 18) - 1;
const OWN: u32 = CENTRE | CENTRE << 3 | CENTRE << 6 | CENTRE << 9;
/// Six signs, for the same rows.
const NEGATIVE_SHIFT: u32 = 18;
/// Four bits each: refined before, and coded in this plane's significance pass.
const REFINED_SHIFT: u32 = 24;
const VISITED_SHIFT: u32 = 28;

/// Columns in rows of stripes, with a spare column at both ends and a spare stripe between slices.
#[derive(Default)]
pub struct Scratch {
    states: Vec<u32>,
    magnitudes: Vec<[u32; STRIPE]>,
}

impl Scratch {
    fn reset(&mut self, place: &Place) {
        let count = column(place, place.dims[0], 0) + place.dims[2] + 2;
        self.states.clear();
        self.states.resize(count, 0);
        self.magnitudes.clear();
        self.magnitudes.resize(count, [0; STRIPE]);
    }
}

/// The first column of a stripe.
#[inline(always)]
fn column(place: &Place, z: usize, stripe: usize) -> usize {
    let [_, height, width] = place.dims;
    (z * (height.div_ceil(STRIPE) + 1) + stripe + 1) * (width + 2) + 1
}

#[inline(always)]
pub fn encode<W: Word>(
    band: &Grid<W>,
    place: &Place,
    measures: bool,
    scratch: &mut Scratch,
) -> Embedded {
    let ([depth, height, width], [front, top, left]) = (place.dims, place.origin);
    let rows = || {
        positions([depth, height, 1])
            .map(|[z, y, _]| (z, y, &band.row(front + z, top + y)[left..][..width]))
    };
    let bits = rows().fold(0, |bits, (.., row)| {
        row.iter().fold(bits, |bits, word| bits | word.signed().unsigned_abs())
    });
    let mut embedded = Embedded { planes: u32::BITS - bits.leading_zeros(), ..Embedded::default() };
    if bits == 0 {
        return embedded;
    }
    scratch.reset(place);
    for (z, y, row) in rows() {
        let (first, own) = (column(place, z, y / STRIPE), y % STRIPE);
        for (word, (state, magnitudes)) in
            row.iter().zip(scratch.states[first..].iter_mut().zip(&mut scratch.magnitudes[first..]))
        {
            magnitudes[own] = word.signed().unsigned_abs();
            *state |= u32::from(*word < W::ZERO) << (NEGATIVE_SHIFT + 1 + own as u32);
        }
    }
    embedded.bytes.reserve(depth * height * width * embedded.planes as usize / 8);
    let (mut contexts, mut encoder) =
        (Contexts::new(), Encoder { registers: Registers::START, bytes: &mut embedded.bytes });
    for (plane, pass) in passes(embedded.planes) {
        let gain = if measures {
            run::<_, true>(&mut encoder, &mut contexts, place, plane, pass, scratch)
        } else {
            run::<_, false>(&mut encoder, &mut contexts, place, plane, pass, scratch)
        };
        embedded.marks.push(Mark {
            registers: encoder.registers,
            length: encoder.bytes.len(),
            gain,
        });
    }
    embedded
}

#[inline(always)]
pub fn decode<W: Word>(
    band: &mut Grid<W>,
    place: &Place,
    codeword: &Codeword<&[u8]>,
    scratch: &mut Scratch,
) {
    scratch.reset(place);
    let (mut contexts, mut decoder) = (Contexts::new(), Decoder::new(codeword.bytes));
    for (plane, pass) in passes(codeword.planes).take(codeword.passes) {
        run::<_, false>(&mut decoder, &mut contexts, place, plane, pass, scratch);
    }
    let ([depth, height, width], [front, top, left]) = (place.dims, place.origin);
    for [z, y, _] in positions([depth, height, 1]) {
        let (first, own) = (column(place, z, y / STRIPE), y % STRIPE);
        let columns = scratch.states[first..].iter().zip(&scratch.magnitudes[first..]);
        for (word, (state, magnitudes)) in
            band.row_mut(front + z, top + y)[left..][..width].iter_mut().zip(columns)
        {
            let negative = state >> (NEGATIVE_SHIFT + 1 + own as u32) & 1;
            *word =
                W::wrap((magnitudes[own] ^ negative.wrapping_neg()).wrapping_add(negative) as i32);
        }
    }
}

/// One pass through the block. Returns its gain, if it measures.
#[inline(always)]
fn run<C: Symbols, const MEASURES: bool>(
    coder: &mut C,
    contexts: &mut Contexts,
    place: &Place,
    plane: u32,
    pass: Pass,
    scratch: &mut Scratch,
) -> i32 {
    let ([depth, height, width], table) =
        (place.dims, &SIGNIFICANCE_TABLES[place.orientation as usize]);
    let mut gained = 0;
    for z in 0..depth {
        for stripe in 0..height.div_ceil(STRIPE) {
            let (first, pitch) = (column(place, z, stripe), width + 2);
            let (above, rest) =
                scratch.states[first - 1 - pitch..][..3 * pitch].split_at_mut(pitch);
            let (own, below) = rest.split_at_mut(pitch);
            let rows = STRIPE.min(height - stripe * STRIPE);
            let mut stripe =
                Stripe::<C, MEASURES> { coder, contexts, table, above, own, below, plane, gained };
            let columns = scratch.magnitudes[first..][..width].iter_mut().enumerate();
            match (pass, rows) {
                (Pass::Refinement, _) => {
                    for (x, magnitudes) in columns {
                        stripe.refinement(x, magnitudes)
                    }
                }
                // With a constant height the tests for missing rows fold away.
                (Pass::Significance, STRIPE) => {
                    for (x, magnitudes) in columns {
                        stripe.significance(x, STRIPE, magnitudes)
                    }
                }
                (Pass::Significance, _) => {
                    for (x, magnitudes) in columns {
                        stripe.significance(x, rows, magnitudes)
                    }
                }
                (Pass::CleanUp, _) => {
                    for (x, magnitudes) in columns {
                        stripe.clean_up(x, rows, magnitudes)
                    }
                }
            }
            gained = stripe.gained;
        }
    }
    gained
}

/// Column x has the state `own[x + 1]`.
struct Stripe<'a, C, const MEASURES: bool> {
    coder: &'a mut C,
    contexts: &'a mut Contexts,
    table: &'a [u8; 512],
    above: &'a mut [u32],
    own: &'a mut [u32],
    below: &'a mut [u32],
    plane: u32,
    gained: i32,
}

/// Unrolls the four rows, so that every shift is a constant.
macro_rules! each_row {
    ($row:ident => $body:block) => {
        each_row!($row => $body; 0 1 2 3)
    };
    ($row:ident => $body:block; $($number:literal)*) => {$({
        let $row: usize = $number;
        $body
    })*};
}

impl<C: Symbols, const MEASURES: bool> Stripe<'_, C, MEASURES> {
    #[inline(always)]
    fn significance(&mut self, x: usize, rows: usize, magnitudes: &mut [u32; STRIPE]) {
        let mut state = self.own[x + 1];
        if state & NEARBY == 0 || state & OWN == OWN {
            return;
        }
        each_row!(row => {
            let window = state >> (3 * row) & WINDOW;
            if row < rows && window & CENTRE == 0 && window != 0 {
                state = self.code_significance(x, row, state, magnitudes) | 1 << (VISITED_SHIFT + row as u32);
            }
        });
        self.own[x + 1] = state;
    }

    #[inline(always)]
    fn refinement(&mut self, x: usize, magnitudes: &mut [u32; STRIPE]) {
        let state = self.own[x + 1];
        let mut due = significant_rows(state) & !(state >> VISITED_SHIFT);
        self.own[x + 1] = state | due << REFINED_SHIFT;
        while due != 0 {
            let row = due.trailing_zeros();
            due &= due - 1;
            let first = usize::from(state >> (3 * row) & WINDOW != CENTRE);
            let kind =
                std::hint::select_unpredictable(state >> (REFINED_SHIFT + row) & 1 == 1, 2, first);
            let magnitude = &mut magnitudes[row as usize % STRIPE];
            let bit = self.coder.code(
                self.contexts,
                FIRST_REFINEMENT + kind,
                *magnitude >> self.plane & 1,
            );
            self.learn(magnitude, bit);
        }
    }

    #[inline(always)]
    fn clean_up(&mut self, x: usize, rows: usize, magnitudes: &mut [u32; STRIPE]) {
        let (mut state, mut first) = (self.own[x + 1], 0);
        if state & NEARBY == 0 && rows == STRIPE {
            let bits =
                (0..STRIPE).fold(0, |bits, row| bits | (magnitudes[row] >> self.plane & 1) << row);
            if self.coder.code(self.contexts, RUN, u32::from(bits != 0)) == 0 {
                return;
            }
            let high = self.coder.code(self.contexts, UNIFORM, bits.trailing_zeros() >> 1 & 1);
            let row = (2 * high
                + self.coder.code(self.contexts, UNIFORM, bits.trailing_zeros() & 1))
                as usize;
            (state, first) = (self.code_sign(x, row % STRIPE, state, magnitudes), row + 1);
        }
        let settled = significant_rows(state) | state >> VISITED_SHIFT;
        let mut due = !settled & ((1 << rows) - (1 << first));
        while due != 0 {
            state = self.code_significance(
                x,
                due.trailing_zeros() as usize % STRIPE,
                state,
                magnitudes,
            );
            due &= due - 1;
        }
        self.own[x + 1] = state & ((1 << VISITED_SHIFT) - 1);
    }

    #[inline(always)]
    fn code_significance(
        &mut self,
        x: usize,
        row: usize,
        state: u32,
        magnitudes: &mut [u32; STRIPE],
    ) -> u32 {
        let context = self.table[(state >> (3 * row) & WINDOW) as usize];
        let bit = self.coder.code(self.contexts, context.into(), magnitudes[row] >> self.plane & 1);
        if bit == 1 { self.code_sign(x, row, state, magnitudes) } else { state }
    }

    /// Returns the column's new state, and tells the columns around it.
    #[inline(always)]
    fn code_sign(
        &mut self,
        x: usize,
        row: usize,
        state: u32,
        magnitudes: &mut [u32; STRIPE],
    ) -> u32 {
        let (shift, sides) = (NEGATIVE_SHIFT + row as u32, &mut self.own[x..x + 3]);
        let (column, west, east) = (state >> shift, sides[0] >> shift, sides[2] >> shift);
        let index = state >> (3 * row) & 0xaa
            | column & 1
            | (west & 2) << 1
            | (east & 2) << 3
            | (column & 4) << 4;
        let entry = u32::from(SIGN_TABLE[index as usize]);
        let negative =
            self.coder.code(self.contexts, entry as usize >> 1, (column >> 1 ^ entry) & 1)
                ^ entry & 1;
        sides[0] |= CENTRE << (3 * row) << 1;
        sides[2] |= CENTRE << (3 * row) >> 1;
        if row == 0 {
            announce(&mut self.above[x..x + 3], 5, negative);
        } else if row == STRIPE - 1 {
            announce(&mut self.below[x..x + 3], 0, negative);
        }
        self.learn(&mut magnitudes[row], 1);
        state | CENTRE << (3 * row) | negative << (shift + 1)
    }

    #[inline(always)]
    fn learn(&mut self, magnitude: &mut u32, bit: u32) {
        if C::DECODES {
            *magnitude = with_bit(*magnitude, self.plane, bit);
        } else if MEASURES {
            self.gained += gain(*magnitude, self.plane);
        }
    }
}

/// Tells three columns of another stripe of a significant coefficient in the `line`-th of their six rows.
#[inline(always)]
fn announce(columns: &mut [u32], line: u32, negative: u32) {
    columns[0] |= 4 << (3 * line);
    columns[1] |= 2 << (3 * line) | negative << (NEGATIVE_SHIFT + line);
    columns[2] |= 1 << (3 * line);
}

/// A bit for each row of the column.
#[inline(always)]
fn significant_rows(state: u32) -> u32 {
    let pairs = (state & OWN) >> 4 | (state & OWN) >> 6;
    pairs & 0b11 | pairs >> 4 & 0b1100
}
