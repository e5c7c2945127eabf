//! Batches of bricks through the GPU passes. An encode waits twice a batch, a decode once.

mod batch;
mod decode;
mod encode;
pub mod hybrid;

pub use decode::decode;
pub use encode::encode;
