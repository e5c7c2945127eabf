//! Tier-1 as the standard describes it, one coefficient at a time.

use super::block::{Pass, Place, STRIPE, passes, with_bit};
use super::contexts::{self, FIRST_REFINEMENT, Orientation, RUN, UNIFORM};
use super::mq::{Contexts, Decoder, Encoder, Registers, Symbols};
use super::truncation::{Codeword, Embedded, Mark, gain};
use crate::volume::{Dims, Grid, Word, positions};

pub fn encode<W: Word>(band: &Grid<W>, place: &Place, measures: bool) -> Embedded {
    let mut block =
        Block::new(place, Grid::from_fn(place.dims, |at| band[place.in_band(at)].signed()));
    let largest = block.values.rows().flatten().map(|value| value.unsigned_abs()).max();
    let planes = u32::BITS - largest.unwrap_or(0).leading_zeros();
    let (mut bytes, mut marks) = (Vec::new(), Vec::new());
    let mut encoder = Encoder { registers: Registers::START, bytes: &mut bytes };
    for (plane, pass) in passes(planes) {
        let gain = block.run(&mut encoder, plane, pass);
        marks.push(Mark {
            registers: encoder.registers,
            length: encoder.bytes.len(),
            gain: if measures { gain } else { 0 },
        });
    }
    Embedded { planes, bytes, marks }
}

pub fn decode<W: Word>(band: &mut Grid<W>, place: &Place, codeword: &Codeword<&[u8]>) {
    let (mut block, mut decoder) =
        (Block::new(place, Grid::new(place.dims)), Decoder::new(codeword.bytes));
    for (plane, pass) in passes(codeword.planes).take(codeword.passes) {
        block.run(&mut decoder, plane, pass);
    }
    for at in positions(place.dims) {
        band[place.in_band(at)] = W::wrap(block.magnitudes[at].wrapping_mul(block.signs[at]));
    }
}

struct Block {
    /// What an encoder codes.
    values: Grid<i32>,
    /// What a decoder knows so far. A sign is 0 until its coefficient is significant.
    magnitudes: Grid<i32>,
    signs: Grid<i32>,
    /// 1 more than the plane that each coefficient was last coded in, and how often it was refined.
    last_coded: Grid<i32>,
    refinements: Grid<i32>,
    orientation: Orientation,
    contexts: Contexts,
    plane: u32,
    gain: i32,
}

impl Block {
    fn new(place: &Place, values: Grid<i32>) -> Self {
        let [magnitudes, signs, last_coded, refinements] = [(); 4].map(|()| Grid::new(place.dims));
        let (orientation, contexts) = (place.orientation, Contexts::new());
        Self {
            values,
            magnitudes,
            signs,
            last_coded,
            refinements,
            orientation,
            contexts,
            plane: 0,
            gain: 0,
        }
    }

    fn run(&mut self, coder: &mut impl Symbols, plane: u32, pass: Pass) -> i32 {
        let [depth, height, width] = self.values.dims();
        (self.plane, self.gain) = (plane, 0);
        for [z, stripe, x] in positions([depth, height.div_ceil(STRIPE), width]) {
            let column: Vec<Dims> =
                (stripe * STRIPE..height).take(STRIPE).map(|y| [z, y, x]).collect();
            let first = if pass == Pass::CleanUp { self.code_run(coder, &column) } else { 0 };
            for &at in &column[first..] {
                let is_due = self.last_coded[at] != plane as i32 + 1;
                match (pass, self.signs[at] != 0) {
                    (Pass::Significance, false) if self.context(at) != 0 => {
                        self.code_significance(coder, at)
                    }
                    (Pass::Refinement, true) if is_due => self.refine(coder, at),
                    (Pass::CleanUp, false) if is_due => self.code_significance(coder, at),
                    _ => {}
                }
            }
        }
        self.gain
    }

    /// A whole column with nothing significant around it is coded as a run. Returns how many
    /// coefficients that settles.
    fn code_run(&mut self, coder: &mut impl Symbols, column: &[Dims]) -> usize {
        if column.len() < STRIPE
            || column.iter().any(|&at| self.signs[at] != 0 || self.context(at) != 0)
        {
            return 0;
        }
        let first = column.iter().position(|&at| self.bit(at) == 1).unwrap_or(STRIPE) as u32;
        if coder.code(&mut self.contexts, RUN, u32::from(first < STRIPE as u32)) == 0 {
            return STRIPE;
        }
        let [high, low] = [first >> 1 & 1, first & 1]
            .map(|bit| coder.code(&mut self.contexts, UNIFORM, bit) as usize);
        self.code_sign(coder, column[2 * high + low]);
        2 * high + low + 1
    }

    fn code_significance(&mut self, coder: &mut impl Symbols, at: Dims) {
        let (context, bit) = (self.context(at), self.bit(at));
        self.last_coded[at] = self.plane as i32 + 1;
        if coder.code(&mut self.contexts, context, bit) == 1 {
            self.code_sign(coder, at);
        }
    }

    fn code_sign(&mut self, coder: &mut impl Symbols, at: Dims) {
        let sum =
            |steps: [[isize; 3]; 2]| steps.iter().map(|&step| self.signs.neighbour(at, step)).sum();
        let (context, inverted) =
            contexts::sign(sum([[0, 0, -1], [0, 0, 1]]), sum([[0, -1, 0], [0, 1, 0]]));
        let is_negative =
            coder.code(&mut self.contexts, context, u32::from(self.values[at] < 0) ^ inverted)
                ^ inverted;
        self.signs[at] = 1 - 2 * is_negative as i32;
        self.learn(at, 1);
    }

    fn refine(&mut self, coder: &mut impl Symbols, at: Dims) {
        let kind = if self.refinements[at] > 0 { 2 } else { usize::from(self.context(at) != 0) };
        let bit = self.bit(at);
        let bit = coder.code(&mut self.contexts, FIRST_REFINEMENT + kind, bit);
        self.refinements[at] += 1;
        self.learn(at, bit);
    }

    fn learn(&mut self, at: Dims, bit: u32) {
        self.magnitudes[at] = with_bit(self.magnitudes[at] as u32, self.plane, bit) as i32;
        self.gain += gain(self.values[at].unsigned_abs(), self.plane);
    }

    fn bit(&self, at: Dims) -> u32 {
        self.values[at].unsigned_abs() >> self.plane & 1
    }

    fn context(&self, at: Dims) -> usize {
        let count = |steps: &[[isize; 2]]| {
            steps.iter().map(|&[y, x]| self.signs.neighbour(at, [0, y, x]).unsigned_abs()).sum()
        };
        let diagonal = count(&[[-1, -1], [-1, 1], [1, -1], [1, 1]]);
        contexts::significance(
            self.orientation,
            count(&[[0, -1], [0, 1]]),
            count(&[[-1, 0], [1, 0]]),
            diagonal,
        )
    }
}
