//! Exact sums of the products of channels, from which their means and their covariance follow.

#[cfg(feature = "gpu")]
pub mod gpu;
mod reference;
mod sampling;
mod simd;

pub use sampling::Sampling;

use crate::simd::Isa;

pub fn sums(isa: Isa, planes: &[i32], sampling: &Sampling) -> Vec<i64> {
    match isa {
        Isa::Reference => reference::sums(planes, sampling),
        _ => simd::sums(isa, planes, sampling),
    }
}
