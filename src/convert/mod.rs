//! Turns floats, 64-bit integers and any samples of a lossy mode into layers of `i32`, which the
//! stages then code. This step runs on the host for every device.

mod conversion;
mod exact;
mod fine;
mod fixed;
mod holes;
mod restore;
mod scale;
mod survey;

pub use conversion::Conversion;
pub use exact::exact;
pub use fine::fine;
pub use fixed::{Fixed, divide};
pub use restore::restore;
pub use scale::Precision;
pub use survey::{Survey, survey};

/// A brick as whole numbers: the high bits, then the low bits and the mask if there are any.
pub struct Converted {
    pub conversion: Conversion,
    /// Each holds channel after channel.
    pub layers: Vec<Vec<i32>>,
}

/// 2^exponent, for the normal range.
fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// floor(log2) of a positive number; -1023 for zero and subnormals.
fn exponent_of(value: f64) -> i32 {
    (value.to_bits() >> 52 & 0x7ff) as i32 - 1023
}
