//! How one axis of a plane is cut into blocks, and where their frequencies lie.

use std::borrow::Cow;
use std::ops::Range;

use super::matrix::{self, LONGEST, Matrix};

pub struct Axis {
    /// Of a whole block, less any skipped frequencies.
    pub side: usize,
    /// For each frequency of each block in turn, its place among the bands.
    pub places: Vec<u32>,
    /// Of a whole block and of the last, with all their frequencies.
    lengths: [usize; 2],
    skipped: usize,
}

impl Axis {
    /// Blocks have `2^levels` words, and the last perhaps fewer. An octave has its lowest frequency of all whole blocks
    /// first if it is `by_frequency`, and otherwise block after block.
    ///
    /// Beyond its own levels, each that is `skipped` leaves out every second block.
    pub fn new(length: usize, levels: usize, skipped: usize, by_frequency: bool) -> Self {
        let (further, skipped, whole) =
            (skipped.saturating_sub(levels), skipped.min(levels), 1usize << levels);
        let last = ((length - 1) / whole) >> further;
        let length = last * whole + whole.min(length - (last << further) * whole);
        let (side, count, rest) = (whole >> skipped, length / whole, length % whole);
        let mut order = Vec::new();
        for level in (skipped..=levels).rev() {
            let octave = |own: usize| if level == levels { 0 } else { own.div_ceil(2 << level) }..own.div_ceil(1 << level);
            let (first, width) = (octave(whole).start, octave(whole).len());
            order.extend((0..count * width).map(|index| match by_frequency {
                true => index % count * side + first + index / count,
                false => index / width * side + first + index % width,
            }));
            order.extend(octave(rest).map(|frequency| count * side + frequency));
        }
        let mut places = vec![0; order.len()];
        (0..).zip(order).for_each(|(place, index)| places[index] = place);
        Self { side, places, lengths: [whole, if rest == 0 { whole } else { rest }], skipped }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub fn whole_blocks(&self) -> usize {
        self.len().div_ceil(self.side) - usize::from(self.lengths[0] != self.lengths[1])
    }

    /// Each with 1 if it is the last, and else with 0.
    pub fn blocks(&self) -> impl Iterator<Item = (Range<usize>, usize)> {
        (0..self.len()).step_by(self.side).map(|start| {
            let end = self.len().min(start + self.side);
            (start..end, usize::from(end == self.len()))
        })
    }

    /// For a whole block and for the last.
    pub fn forward(&self) -> [Cow<'static, Matrix>; 2] {
        self.lengths.map(|own| Cow::Borrowed(matrix::forward(own)))
    }

    /// Likewise. A coarse level takes the low frequencies at its own positions.
    pub fn inverse(&self) -> [Cow<'static, Matrix>; 2] {
        self.lengths.map(|length| {
            let (mut own, kept) =
                (Cow::Borrowed(matrix::inverse(length)), length.div_ceil(1 << self.skipped));
            for frequency in (0..kept).filter(|_| self.skipped > 0) {
                let all = own[frequency];
                own.to_mut()[frequency] = std::array::from_fn(|at| {
                    if at < kept { all[(at << self.skipped) % LONGEST] } else { 0 }
                });
            }
            own
        })
    }

    /// Whether the weights of a frequency are the same, but for their sign, at both ends of a block.
    pub fn is_symmetric(&self) -> bool {
        self.skipped == 0
    }
}
