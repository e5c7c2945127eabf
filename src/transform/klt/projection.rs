//! A matrix that is applied to the words at each place of some planes.

use crate::volume::WEIGHT_BITS;

/// Weights have so many more bits than those of predictions.
pub(super) const FURTHER_BITS: u32 = 2;
pub const ONE: i32 = 1 << (WEIGHT_BITS + FURTHER_BITS);

pub struct Projection {
    /// Taken from each input.
    pub before: Vec<i32>,
    /// For each output, those of the inputs. Their sizes add up to less than `MOST_WEIGHT`.
    pub weights: Vec<i16>,
    /// Added to each output.
    pub after: Vec<i32>,
}

/// Where the planes of one side lie: in a grid each, or behind each other in one. All have one size and pitch.
#[derive(Clone, Copy)]
pub(super) struct Side {
    pub is_stacked: bool,
    pub depth: usize,
}

impl Side {
    /// The grid and the slice.
    #[inline(always)]
    pub fn find(self, plane: usize, z: usize) -> (usize, usize) {
        if self.is_stacked { (0, plane * self.depth + z) } else { (plane, z) }
    }
}
