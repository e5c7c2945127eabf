//! A logarithm that is the same on every machine, for choices that decide bytes.

/// One bit in the units of [`log2_fixed`].
pub const LOG_ONE: u32 = 256;

/// log2 of a positive value, exact at powers of two and linear between them.
#[inline(always)]
pub fn log2_fixed(value: i32) -> u32 {
    ((value as f32).to_bits() >> 15).wrapping_sub(127 * LOG_ONE)
}
