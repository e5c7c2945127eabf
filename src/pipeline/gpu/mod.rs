//! Batches of bricks through the GPU passes. An encode waits twice a batch, a decode once.

mod batch;
mod decode;
mod encode;
pub mod hybrid;
mod inverse;
mod restore;
mod team;

pub use decode::{Piece, batches, decode, record};
pub use encode::encode;
pub use inverse::Entropy;
pub use restore::Place;
pub use team::{Team, TeamMember, share};
