//! What a block may hold.

/// The side of a code-block.
pub const SIDE: usize = 64;
/// Every magnitude is below 2 to this power, so that a float holds twice as much exactly.
pub const MAGNITUDE_BITS: u32 = 23;
