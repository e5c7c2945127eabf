//! The coder on the GPU. The host builds the tables and frames the streams; the GPU counts,
//! models and runs rANS, with a workgroup to each stream.

mod decode;
mod encode;
mod lanes;

pub use decode::decode;
pub use encode::encode;
