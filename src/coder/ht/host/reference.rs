//! The cleanup pass, quad by quad and bit by bit.

use super::mel::Mel;
use super::offsets::{self, Field};
use super::segment::{self, LENGTH_NIBBLE, Unfinished};
use crate::coder::ebcot::Place;
use crate::coder::ht::codewords::{LATER_ROWS, QUAD_CODES};
use crate::volume::{Grid, positions};

/// The samples of a quad, as steps down and to the right.
const QUAD: [[isize; 2]; 4] = [[0, 0], [1, 0], [0, 1], [1, 1]];

struct Coder {
    block: Grid<i32>,
    mel: Mel,
    vlc: Unfinished,
    magsgn: Unfinished,
}

pub fn encode(band: &Grid<i32>, place: &Place) -> Vec<u8> {
    let ([_, height, width], block) =
        (place.dims, Grid::from_fn(place.dims, |at| band[place.in_band(at)]));
    if block.rows().flatten().all(|&sample| sample == 0) {
        return Vec::new();
    }
    let (mel, vlc, magsgn) = Default::default();
    let mut coder = Coder { block, mel, vlc, magsgn };
    coder.put_vlc(LENGTH_NIBBLE);
    for [_, row, pair] in positions([1, height.div_ceil(2), width.div_ceil(4)]) {
        let offsets =
            [4 * pair, 4 * pair + 2].map(|x| if x < width { coder.quad(2 * row, x) } else { 0 });
        let (field, event) = match row {
            0 => offsets::in_first_row(offsets),
            _ => (offsets::in_later_row(offsets), None),
        };
        event.into_iter().for_each(|event| coder.mel.event(event));
        coder.put_vlc(field);
    }
    while coder.magsgn.bits > 0 {
        coder.put_magsgn((1, 1));
    }
    segment::join(coder.magsgn.bytes, &coder.mel.finish(), &coder.vlc)
}

fn exponent(sample: i32) -> u32 {
    if sample == 0 { 0 } else { (2 * sample.unsigned_abs() - 1).ilog2() + 1 }
}

fn pattern(flags: [bool; 4]) -> usize {
    flags.into_iter().rev().fold(0, |bits, flag| bits << 1 | usize::from(flag))
}

impl Coder {
    /// Codes all of a quad but its offset, which it returns.
    fn quad(&mut self, y: usize, x: usize) -> u32 {
        let sample = |[down, right]: [isize; 2]| self.block.neighbour([0, y, x], [0, down, right]);
        let any = |steps: [[isize; 2]; 2]| steps.map(sample) != [0, 0];
        let (samples, exponents) = (QUAD.map(sample), QUAD.map(sample).map(exponent));
        let significant = pattern(samples.map(|sample| sample != 0));
        let context = pattern(match y {
            0 => [any([[0, -2], [1, -2]]), sample([0, -1]) != 0, sample([1, -1]) != 0, false],
            _ => {
                [any([[-1, -1], [-1, 0]]), any([[0, -1], [1, -1]]), any([[-1, 1], [-1, 2]]), false]
            }
        });
        let above = (-1..=2).map(|right| exponent(sample([-1, right]))).fold(0, u32::max);
        let predicted = if significant.count_ones() > 1 { above.max(2) - 1 } else { 1 };
        let bound = exponents.into_iter().fold(predicted, u32::max);
        let at_bound = pattern(exponents.map(|own| own == bound && bound > predicted));

        let code = u32::from(
            QUAD_CODES
                [usize::from(y > 0) * LATER_ROWS + (context << 8 | significant << 4 | at_bound)],
        );
        if context == 0 {
            self.mel.event(significant != 0);
        }
        self.put_vlc((code & 0xff, code >> 8 & 15));
        for (index, sample) in samples.into_iter().enumerate().filter(|own| own.1 != 0) {
            let value = 2 * (sample.unsigned_abs() - 1) + u32::from(sample < 0);
            self.put_magsgn((value, bound - (code >> (12 + index) & 1)));
        }
        bound - predicted
    }

    /// After a byte above 0x8f, seven bits of 1 fill a byte.
    fn put_vlc(&mut self, field: Field) {
        put(&mut self.vlc, field, |stream| {
            stream.last == 0x7f && stream.bytes.last().is_none_or(|&before| before > 0x8f)
        });
    }

    /// After 0xff, any seven bits fill a byte.
    fn put_magsgn(&mut self, field: Field) {
        put(&mut self.magsgn, field, |stream| stream.bytes.last() == Some(&0xff));
    }
}

fn put(stream: &mut Unfinished, (value, length): Field, is_short: fn(&Unfinished) -> bool) {
    for bit in 0..length {
        stream.last |= (value >> bit & 1) as u8 * (1 << stream.bits);
        stream.bits += 1;
        if stream.bits == 8 || stream.bits == 7 && is_short(stream) {
            stream.bytes.push(std::mem::take(&mut stream.last));
            stream.bits = 0;
        }
    }
}
