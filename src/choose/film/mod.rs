//! Chooses how the frames of a brick use each other.

mod blocks;
mod lifting;
mod lossless;
mod lossy;
mod trends;

pub use lossless::{follows_motion, moving_film};
pub use lossy::{Lifted, lift};
pub use trends::still_film;
