//! Context classes for a whole step, from the magnitudes of two slices.

use fearless_simd::prelude::*;

use super::entries::idle_class;
use crate::coder::ans::model::{LANES, largest_magnitude};
use crate::simd::run::{RUN, Run, first_lanes, load, splat, store};
use crate::volume::{Dims, Word};

/// The lanes of one step.
pub type Pair<S, W> = [Run<S, W>; 2];

/// Zeros before each row. They are also the neighbours beyond the end of the row before.
const GAP: usize = 16;
const FLAT_ROWS: usize = 16;

/// The current and the previous slice, each with two rows of zeros above it and one below.
pub struct Magnitudes<'a, W> {
    current: &'a mut [W],
    previous: &'a mut [W],
    pitch: usize,
    /// The height, or less for a band of one slice, whose rows then take turns and stay in cache.
    rows: usize,
    /// Whether contexts stop at the sides of each strip.
    parts_strips: bool,
}

/// The rows that one row's contexts come from, each starting [`GAP`] early, and the row itself.
pub struct Row<'a, S: Simd, W: Word> {
    above: &'a [W],
    two_above: &'a [W],
    back: &'a [W],
    back_above: &'a [W],
    back_below: &'a [W],
    own: &'a mut [W],
    scale: W::Run<S>,
    /// The lanes whose neighbour lies inside: one and two to the left in a step's first half, and one
    /// and two to the right in its second.
    inside: [[W::Run<S>; 2]; 2],
}

impl<'a, W: Word> Magnitudes<'a, W> {
    #[inline(always)]
    pub fn new(words: &'a mut Vec<W>, [depth, height, width]: Dims, parts_strips: bool) -> Self {
        let pitch = GAP + width.next_multiple_of(LANES);
        let rows = if depth == 1 { height.min(FLAT_ROWS) } else { height };
        let slice = (rows + 3) * pitch + GAP;
        words.clear();
        words.resize(2 * slice, W::ZERO);
        let (current, previous) = words.split_at_mut(slice);
        Self { current, previous, pitch, rows, parts_strips }
    }

    #[inline(always)]
    pub fn next_slice(&mut self) {
        std::mem::swap(&mut self.current, &mut self.previous);
    }

    #[inline(always)]
    pub fn clear_slice(&mut self) {
        self.current.fill(W::ZERO);
    }

    /// Where row `y` goes. Every row must come, in order.
    #[inline(always)]
    fn place(&mut self, y: usize) -> usize {
        if y < self.rows {
            return y;
        }
        if y.is_multiple_of(FLAT_ROWS) {
            self.current.copy_within(FLAT_ROWS * self.pitch..(FLAT_ROWS + 2) * self.pitch, 0);
        }
        y % FLAT_ROWS
    }

    #[inline(always)]
    pub fn clear_row(&mut self, y: usize) {
        let y = self.place(y);
        self.current[(y + 2) * self.pitch..][..self.pitch].fill(W::ZERO);
    }

    /// Its slices have one length, so that a step checks its bounds once.
    #[inline(always)]
    pub fn row<S: Simd>(&mut self, simd: S, z: usize, y: usize) -> Row<'_, S, W> {
        let (scale, y) = (if z == 0 || y == 0 { 2 } else { 1 }, self.place(y));
        let (pitch, length, edge) = (self.pitch, self.pitch + GAP, usize::from(self.parts_strips));
        let (before, own) = self.current.split_at_mut((y + 2) * pitch + GAP);
        let (before, behind) =
            (&before[y * pitch..], &self.previous[(y + 1) * pitch..][..2 * pitch + length]);
        Row {
            two_above: &before[..length],
            above: &before[pitch..][..length],
            back_above: &behind[..length],
            back: &behind[pitch..][..length],
            back_below: &behind[2 * pitch..],
            own: &mut own[..length],
            scale: splat::<S, W>(simd, scale),
            inside: [
                [!first_lanes::<S, W>(simd, edge), !first_lanes::<S, W>(simd, 2 * edge)],
                [first_lanes::<S, W>(simd, RUN - edge), first_lanes::<S, W>(simd, RUN - 2 * edge)],
            ],
        }
    }
}

impl<S: Simd, W: Word> Row<'_, S, W> {
    #[inline(always)]
    pub fn set(&mut self, x: usize, zigzags: Pair<S, W>) {
        let out = &mut self.own[x..x + 2 * GAP + LANES];
        let largest =
            splat::<S, W>(self.scale.token(), largest_magnitude(W::WIDTH)).cast_unsigned();
        store::<S, W>(zigzags[0].cast_unsigned().min(largest).bitcast(), out, 0);
        store::<S, W>(zigzags[1].cast_unsigned().min(largest).bitcast(), out, RUN);
    }

    /// The classes of the step that starts at `x` and has `count` words.
    #[inline(always)]
    pub fn classes(&self, x: usize, count: usize) -> Pair<S, W> {
        let (simd, window) = (self.scale.token(), x..x + 2 * GAP + LANES);
        let (above, two_above) = (&self.above[window.clone()], &self.two_above[window.clone()]);
        let (back, back_above) = (&self.back[window.clone()], &self.back_above[window.clone()]);
        let back_below = &self.back_below[window];
        let mut classes = [splat::<S, W>(simd, 0); 2];
        for (half, classes) in classes.iter_mut().enumerate() {
            let at = GAP + half * RUN;
            let fours = load(simd, above, at) + load(simd, back, at);
            let [near, far] = self.inside[half];
            let (outer, inner) = if half == 0 { (-1, 1) } else { (1, -1) };
            let [outer, inner, far_outer, far_inner] = [
                at.wrapping_add_signed(outer),
                at.wrapping_add_signed(inner),
                at.wrapping_add_signed(2 * outer),
                at.wrapping_add_signed(2 * inner),
            ];
            let twos = ((load(simd, above, outer) + load(simd, back, outer)) & near)
                + (load(simd, above, inner) + load(simd, back, inner) + load(simd, two_above, at))
                + (load(simd, back_above, at) + load(simd, back_below, at));
            let halved = fours + fours + twos;
            let sum = halved
                + halved
                + (load(simd, above, far_outer) & far)
                + load(simd, above, far_inner);
            // A float's exponent and first mantissa bit are the class.
            *classes = (W::logarithms(sum * self.scale + W::wrap(2)) >> 1)
                & W::wrap(idle_class::<W>() as i32);
        }
        if count < LANES {
            for (half, classes) in classes.iter_mut().enumerate() {
                let inside = first_lanes::<S, W>(simd, count.saturating_sub(half * RUN));
                *classes |= !inside & W::wrap(idle_class::<W>() as i32);
            }
        }
        classes
    }
}
