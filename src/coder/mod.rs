//! Entropy coders. A coder turns the bands of a plane into one chunk of bytes per resolution.

pub mod ans;
pub mod bcwt;
mod buffers;
mod code_block;
pub mod ebcot;
#[cfg(feature = "gpu")]
pub mod gpu;
#[cfg(any(test, feature = "gpu", feature = "io"))]
pub mod ht;
pub mod rlh;
mod table;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod tuning;
pub mod vq;

pub use buffers::{Buffers, WordBuffers};
pub use code_block::CodeBlock;
pub use table::Coder;
pub use tuning::{Rate, Tuning};
