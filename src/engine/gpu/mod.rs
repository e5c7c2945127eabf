//! Batches of bricks through the GPU passes.

mod answers;
mod budget;
mod cpu_coder;
mod decode;
mod encode;
mod forward;
mod from_host;
mod inverse;
mod load;
mod patches;
mod planning;
mod resident;
mod restore;

pub use decode::{Decoding, decode};
pub use from_host::{encode, encode_hybrid};
pub use inverse::{Decoded, Entropy, Piece};
pub use resident::{Home, Resident};
pub use restore::{Place, Restoring};
