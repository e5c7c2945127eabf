//! Interpolation in vector code, for up to 16 x 16 words that move together.

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use super::Vector;
use super::interpolate::{PHASE_BITS, TAP_BITS, parted, taps};
use crate::simd::run::{RUN, load};
use crate::volume::{Dims, Grid};

/// What cubic taps add to a side.
pub const FRINGE: usize = 3;
const SPARE_PITCH: usize = RUN + FRINGE;

pub type Rows<S> = [i32x16<S>; RUN];

/// Room for a box that reaches beyond its frame.
pub struct Spare([i32; SPARE_PITCH * SPARE_PITCH]);

impl Spare {
    #[inline(always)]
    pub fn new() -> Self {
        Self([0; SPARE_PITCH * SPARE_PITCH])
    }

    /// The words of a box of at most 19 x 19, and their pitch. Rows may be read to that width.
    #[inline(always)]
    pub fn window<'a>(
        &'a mut self,
        frame: &'a Grid<i32>,
        [z, y, x]: [isize; 3],
        [rows, columns]: [usize; 2],
    ) -> (&'a [i32], usize) {
        let [depth, height, width] = frame.dims().map(|side| side as isize);
        let z = z.clamp(0, depth - 1) as usize;
        if y >= 0 && x >= 0 && y + rows as isize <= height && x + columns as isize <= width {
            return (&frame.words()[frame.row_start(z, y as usize) + x as usize..], frame.pitch());
        }
        self.gather(frame, z, [y, x], rows);
        (&self.0, SPARE_PITCH)
    }

    #[inline(never)]
    fn gather(&mut self, frame: &Grid<i32>, z: usize, [top, left]: [isize; 2], rows: usize) {
        let [_, height, width] = frame.dims().map(|side| side as isize);
        let first = (-left).clamp(0, SPARE_PITCH as isize) as usize;
        let end = (width - left).clamp(first as isize, SPARE_PITCH as isize) as usize;
        for (y, out) in (top..).zip(&mut self.0.as_chunks_mut::<SPARE_PITCH>().0[..rows]) {
            let start = frame.row_start(z, y.clamp(0, height - 1) as usize);
            // A grid has slack enough around its rows for a copy of a fixed length.
            let near = start.wrapping_add_signed(left.clamp(-(SPARE_PITCH as isize), width));
            out.copy_from_slice(&frame.words()[near..][..SPARE_PITCH]);
            out[..first].fill(frame.words()[start]);
            out[end..].fill(frame.words()[start + width as usize - 1]);
        }
    }
}

#[inline(always)]
pub fn cubic<S: Simd>(
    [before, own, after, last]: [i32x16<S>; 4],
    taps: &[i32x16<S>; 3],
) -> i32x16<S> {
    let sum = (before - own) * taps[0] + (after - own) * taps[1] + (last - own) * taps[2];
    own + ((sum + (1 << (TAP_BITS - 1))) >> TAP_BITS)
}

#[inline(always)]
pub fn cubic_along<S: Simd>(simd: S, row: &[i32], taps: &[i32x16<S>; 3]) -> i32x16<S> {
    let row = &row[..RUN + FRINGE];
    cubic([load(simd, row, 0), load(simd, row, 1), load(simd, row, 2), load(simd, row, 3)], taps)
}

#[inline(always)]
pub fn blend<S: Simd>(from: i32x16<S>, to: i32x16<S>, share: i32x16<S>, bits: u32) -> i32x16<S> {
    from + (((to - from) * share + (1 << bits >> 1)) >> bits)
}

#[inline(always)]
fn splat_taps<S: Simd>(simd: S, phase: i32) -> [i32x16<S>; 3] {
    let [before, after, last] = taps(phase);
    [i32x16::splat(simd, before), i32x16::splat(simd, after), i32x16::splat(simd, last)]
}

/// Fills the first rows and columns of `out` with the words at `step` 64ths from a box.
#[inline(always)]
pub fn patch<S: Simd>(
    simd: S,
    frame: &Grid<i32>,
    (at, size): (Dims, [usize; 2]),
    step: Vector,
    spare: &mut Spare,
    out: &mut Rows<S>,
) {
    let [(z, along_z), (y, along_y), (x, along_x)] = step.map(parted);
    let (before_y, before_x) = (isize::from(along_y != 0), isize::from(along_x != 0));
    let needed = [size[0] + FRINGE * before_y as usize, size[1] + FRINGE * before_x as usize];
    let (across, down, share) =
        (splat_taps(simd, along_x), splat_taps(simd, along_y), i32x16::splat(simd, along_z));
    for slice in 0..=isize::from(along_z != 0) {
        let first = [
            at[0] as isize + z + slice,
            at[1] as isize + y - before_y,
            at[2] as isize + x - before_x,
        ];
        let (words, pitch) = spare.window(frame, first, needed);
        let mut last = [share; 4];
        for row in 0..needed[0] {
            let own = match along_x {
                0 => load(simd, words, row * pitch),
                _ => cubic_along(simd, &words[row * pitch..], &across),
            };
            last = [last[1], last[2], last[3], own];
            let Some(row) = row.checked_sub(needed[0] - size[0]) else { continue };
            let own = if along_y == 0 { own } else { cubic(last, &down) };
            out[row] = if slice == 0 { own } else { blend(out[row], own, share, PHASE_BITS) };
        }
    }
}
