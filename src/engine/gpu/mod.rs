//! Batches of bricks through the GPU passes.

mod budget;
mod cpu_coder;
mod decode;
mod encode;
mod forward;
mod inverse;
mod restore;

pub use decode::{Decoding, decode};
pub use encode::{encode, encode_hybrid};
pub use inverse::{Entropy, Piece};
pub use restore::{Place, Restoring};
