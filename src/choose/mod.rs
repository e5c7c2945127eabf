//! Chooses how to code a brick by trying transforms on small tiles of it. Everything here is
//! integer or exactly rounded arithmetic, so every machine chooses alike.

mod brick_size;
mod cost;
mod effort;
mod goal;
mod layers;
mod lossless;
mod lossy;
mod maps;
mod runoff;
mod tiles;
mod trial;

pub use brick_size::{Aim, brick_grid};
pub use effort::Effort;
pub use goal::Goal;
pub use layers::Layers;
