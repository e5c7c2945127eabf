//! The cleanup pass a row of quads at a time. Vectors find each quad's code and cut its samples to their
//! lengths, so that a quad takes one write to MagSgn, and a pair one to VLC.

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use super::mel::Mel;
use super::offsets::{self, Field, joined};
use super::raw::{MOST_BITS, RawBits};
use super::segment::{self, LENGTH_NIBBLE, Unfinished};
use crate::coder::ebcot::Place;
use crate::coder::ht::codewords::{LATER_ROWS, QUAD_CODES};
use crate::coder::ht::limits::{MAGNITUDE_BITS, SIDE};
use crate::simd::run::{RUN, first_lanes, float_bits, is_zero, load, splat, store};
use crate::volume::Grid;

const QUADS: usize = SIDE / 2;
const MAGSGN_BYTES: usize = SIDE * SIDE * (MAGNITUDE_BITS as usize + 1) / 8 + 16;
const VLC_BYTES: usize = QUADS * QUADS * 2 + 16;

/// By the right quad's offset and the left one's, five bits each: the code, and above 16 bits its length.
static OFFSET_CODES: [u32; 1 << 10] = {
    let (mut table, mut index) = ([0; 1 << 10], 0);
    while index < table.len() {
        let (code, length) = offsets::in_later_row([index as u32 & 31, index as u32 >> 5]);
        table[index] = code | length << 16;
        index += 1;
    }
    table
};

#[derive(Default)]
pub struct Scratch {
    raw: Vec<u8>,
    vlc: Unfinished,
}

/// A number for each quad of a row.
type Quads = [i32; QUADS];
/// The same from index 1 on, between zeros.
type Bordered = [i32; QUADS + 2];

struct Row {
    /// The MagSgn value of each of the four samples.
    values: [Quads; 4],
    significant: Bordered,
    largest: Quads,
    /// The samples whose exponent is the `largest`.
    at_largest: Quads,
    /// The exponents of the lower left and right samples, for the even and the odd rows.
    lower: [[Bordered; 2]; 2],
    bounds: Quads,
    offsets: Quads,
    /// Indices into [`QUAD_CODES`], and then its entries.
    codes: Quads,
}

#[inline(always)]
pub fn encode<S: Simd>(simd: S, band: &Grid<i32>, place: &Place, scratch: &mut Scratch) -> Vec<u8> {
    scratch.raw.resize(MAGSGN_BYTES + VLC_BYTES, 0);
    let (magsgn, vlc) = scratch.raw.split_at_mut(MAGSGN_BYTES);
    let (mut magsgn, mut vlc, mut mel) = (RawBits::new(magsgn), RawBits::new(vlc), Mel::default());
    vlc.put(LENGTH_NIBBLE.0.into(), LENGTH_NIBBLE.1);
    let ([z, top, left], [_, height, width]) = (place.origin, place.dims);
    let (table, count) = (&*QUAD_CODES, width.div_ceil(2));
    let (mut row, mut was_empty, mut is_blank) = (Row::new(), true, true);
    for y in (0..height).step_by(2) {
        let line =
            |y: usize| (y < height).then(|| &band.words()[band.row_start(z, top + y) + left..]);
        let is_empty = row.measure(simd, [line(y), line(y + 1)], width, y / 2 % 2);
        is_blank &= is_empty;
        if std::mem::replace(&mut was_empty, is_empty) && is_empty {
            mel.zeros(count as u32);
            continue;
        }
        let [quiet, filled] = row.predict(simd, count, y);
        for code in &mut row.codes[..count] {
            *code = table[*code as usize % table.len()].into();
        }
        row.codes[count..].iter_mut().take(1).for_each(|beyond| *beyond = 0);
        if y == 0 {
            row.write_first(count, [quiet, filled], &mut mel, &mut vlc);
        } else {
            write_events(quiet, filled, &mut mel);
            row.write_later(count, &mut vlc);
        }
        if !is_empty {
            row.write_samples(simd, count, &mut magsgn);
        }
    }
    if is_blank {
        return Vec::new();
    }
    vlc.write_vlc(&mut scratch.vlc);
    let mel = mel.finish();
    let segment = magsgn.into_magsgn(mel.bytes.len() + scratch.vlc.bytes.len() + 3);
    segment::join(segment, &mel, &scratch.vlc)
}

/// An event for each `quiet` quad: whether it is `filled`.
#[inline(always)]
fn write_events(mut quiet: u32, filled: u32, mel: &mut Mel) {
    while quiet & filled != 0 {
        let first = (quiet & filled).trailing_zeros();
        mel.zeros((quiet & !(u32::MAX << first)).count_ones());
        mel.one();
        quiet &= u32::MAX << first << 1;
    }
    if quiet != 0 {
        mel.zeros(quiet.count_ones());
    }
}

/// All bits set where a number, which is not negative, is not zero.
#[inline(always)]
fn nonzero<S: Simd>(numbers: i32x16<S>) -> i32x16<S> {
    -numbers >> 31
}

#[inline(always)]
fn codeword(entry: i32) -> Field {
    (entry as u32 & 0xff, entry as u32 >> 8 & 15)
}

impl Row {
    fn new() -> Self {
        let (quads, bordered) = ([0; QUADS], [0; QUADS + 2]);
        Self {
            values: [quads; 4],
            significant: bordered,
            largest: quads,
            at_largest: quads,
            lower: [[bordered; 2]; 2],
            bounds: quads,
            offsets: quads,
            codes: quads,
        }
    }

    /// Takes in two lines of samples, and returns whether they are all zero.
    #[inline(always)]
    fn measure<S: Simd>(
        &mut self,
        simd: S,
        lines: [Option<&[i32]>; 2],
        width: usize,
        parity: usize,
    ) -> bool {
        let zero = splat::<S, i32>(simd, 0);
        let mut any = zero;
        for at in [0, RUN].into_iter().filter(|at| 2 * at < width) {
            let mut samples = [zero; 4];
            for (index, line) in lines.into_iter().enumerate() {
                let Some(line) = line else { continue };
                (samples[index], samples[index + 2]) =
                    load(simd, line, 2 * at).deinterleave(load(simd, line, 2 * at + RUN));
            }
            let (mut exponents, mut significant, mut largest) = ([zero; 4], zero, zero);
            for (index, sample) in samples.into_iter().enumerate() {
                let sample = sample & first_lanes::<S, i32>(simd, (width + 1 - index / 2) / 2 - at);
                let magnitude = sample.max(-sample);
                let odd = magnitude + magnitude - 1;
                store::<S, i32>(odd - 1 - (sample >> 31), &mut self.values[index], at);
                // The float of -1 is negative.
                exponents[index] = ((float_bits(odd) >> 23) - 126).max(zero);
                significant |= nonzero(magnitude) & (1 << index);
                largest = largest.max(exponents[index]);
            }
            let mut below_largest = zero;
            for (index, exponent) in exponents.into_iter().enumerate() {
                below_largest |= (exponent - largest) >> 31 & (1 << index);
            }
            store::<S, i32>(significant, &mut self.significant, at + 1);
            store::<S, i32>(largest, &mut self.largest, at);
            store::<S, i32>(below_largest ^ 15, &mut self.at_largest, at);
            store::<S, i32>(exponents[1], &mut self.lower[parity][0], at + 1);
            store::<S, i32>(exponents[3], &mut self.lower[parity][1], at + 1);
            any |= significant;
        }
        is_zero::<S, i32>(any)
    }

    /// Finds the bounds and what to look up. Returns a bit for each quad whose context is 0, and one
    /// for each that has a sample.
    #[inline(always)]
    fn predict<S: Simd>(&mut self, simd: S, count: usize, y: usize) -> [u32; 2] {
        let ([lefts, rights], zero) = (&self.lower[1 - y / 2 % 2], splat::<S, i32>(simd, 0));
        let (mut quiet, mut empty) = (0, 0);
        for at in [0, RUN].into_iter().filter(|&at| at < count) {
            let (before, significant) =
                (load(simd, &self.significant, at), load(simd, &self.significant, at + 1));
            let near = load(simd, rights, at).max(load(simd, lefts, at + 1));
            let far = load(simd, rights, at + 1).max(load(simd, lefts, at + 2));
            let context = match y {
                0 => before >> 1 | before & 1,
                _ => nonzero(near) & 1 | nonzero(before & 0b1100) & 2 | nonzero(far) & 4,
            };
            let has_several = nonzero(significant & (significant - 1));
            let predicted = ((near.max(far) - 1) & has_several).max(zero + 1);
            let bound = predicted.max(load(simd, &self.largest, at));
            let at_bound = load(simd, &self.at_largest, at) & nonzero(bound - predicted);
            let table = if y == 0 { 0 } else { LATER_ROWS as i32 };
            store::<S, i32>(bound, &mut self.bounds, at);
            store::<S, i32>(bound - predicted, &mut self.offsets, at);
            store::<S, i32>(
                context << 8 | significant << 4 | at_bound | table,
                &mut self.codes,
                at,
            );
            quiet |= (context.simd_eq(zero).to_bitmask() as u32) << at;
            empty |= (significant.simd_eq(zero).to_bitmask() as u32) << at;
        }
        [quiet & u32::MAX >> (QUADS - count), !empty]
    }

    #[inline(always)]
    fn pairs(&self, count: usize) -> impl Iterator<Item = (Field, [u32; 2])> {
        let pairs = self.codes.as_chunks::<2>().0.iter().zip(self.offsets.as_chunks::<2>().0);
        pairs.take(count.div_ceil(2)).map(|(&[left, right], &[one, other])| {
            (joined(codeword(left), codeword(right)), [one as u32, other as u32])
        })
    }

    #[inline(always)]
    fn write_first(
        &self,
        count: usize,
        [quiet, filled]: [u32; 2],
        mel: &mut Mel,
        vlc: &mut RawBits<'_>,
    ) {
        for (pair, (codewords, offsets)) in self.pairs(count).enumerate() {
            write_events(quiet & 3 << (2 * pair), filled, mel);
            let (field, event) = offsets::in_first_row(offsets);
            event.into_iter().for_each(|event| mel.event(event));
            let (value, length) = joined(codewords, field);
            vlc.put(value.into(), length);
        }
    }

    #[inline(always)]
    fn write_later(&self, count: usize, vlc: &mut RawBits<'_>) {
        for (codewords, [left, right]) in self.pairs(count) {
            let code = OFFSET_CODES[(right << 5 | left) as usize % OFFSET_CODES.len()];
            let (value, length) = joined(codewords, (code & 0xffff, code >> 16));
            vlc.put(value.into(), length);
        }
    }

    #[inline(always)]
    fn write_samples<S: Simd>(&mut self, simd: S, count: usize, magsgn: &mut RawBits<'_>) {
        let (mut lengths, ones) = ([[0; QUADS]; 4], splat::<S, i32>(simd, -1));
        // The left and the right column of each quad, the length of the left, and that of both.
        let (mut columns, mut too_long) = ([[0; QUADS]; 4], splat::<S, i32>(simd, 0));
        for at in [0, RUN].into_iter().filter(|&at| at < count) {
            let (bound, code) = (load(simd, &self.bounds, at), load(simd, &self.codes, at));
            let (significant, mut fields) = (load(simd, &self.significant, at + 1), [[ones; 2]; 4]);
            for (index, field) in (0u32..).zip(&mut fields) {
                let length =
                    (bound + (code << (19 - index) >> 31)) & significant << (31 - index) >> 31;
                *field = [load(simd, &self.values[index as usize], at) & !(ones << length), length];
                store::<S, i32>(field[0], &mut self.values[index as usize], at);
                store::<S, i32>(length, &mut lengths[index as usize], at);
            }
            let [[a, a_bits], [b, b_bits], [c, c_bits], [d, d_bits]] = fields;
            store::<S, i32>(a | b << a_bits, &mut columns[0], at);
            store::<S, i32>(c | d << c_bits, &mut columns[1], at);
            store::<S, i32>(a_bits + b_bits, &mut columns[2], at);
            store::<S, i32>(a_bits + b_bits + c_bits + d_bits, &mut columns[3], at);
            too_long |= (-bound + MOST_BITS as i32 / 4) >> 31;
        }
        if is_zero::<S, i32>(too_long) {
            let [lefts, rights, left_bits, bits] = &columns;
            for ((&left, &right), (&shift, &bits)) in
                lefts.iter().zip(rights).zip(left_bits.iter().zip(bits)).take(count)
            {
                magsgn.put(
                    left as u32 as u64 | (right as u32 as u64).wrapping_shl(shift as u32),
                    bits as u32,
                );
            }
            return;
        }
        for (quad, index) in (0..count).flat_map(|quad| [0, 1, 2, 3].map(|index| (quad, index))) {
            magsgn.put(self.values[index][quad] as u64, lengths[index][quad] as u32);
        }
    }
}
