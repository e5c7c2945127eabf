//! One brick at a time through the CPU stages.

mod decode;
mod encode;
mod sampling;

pub use decode::decode;
pub use encode::encode;
