//! The coder on the GPU. The host lays out the trees and codes the index of the groups.

mod decode;
mod encode;
mod layers;

pub use decode::decode;
pub use encode::{encode, encode_dropping};
