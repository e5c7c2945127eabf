//! Where a position lies between the centres of two blocks.

/// A weight has this many bits after the point.
pub const WEIGHT_BITS: u32 = crate::transform::motion::FULL_WEIGHT.ilog2();

#[derive(Clone, Copy)]
pub struct Overlap {
    /// It is -1 before the first centre.
    pub earlier_block: isize,
    /// That of the later block, in parts of `2^bits`. It rises by 2 with each position.
    pub share: i32,
    pub bits: u32,
}

impl Overlap {
    #[inline(always)]
    pub fn at(position: usize, side: usize) -> Self {
        let (halves, bits) = (2 * position as isize + 1 - side as isize, side.ilog2() + 1);
        Self { earlier_block: halves >> bits, share: (halves & ((1 << bits) - 1)) as i32, bits }
    }
}
