//! Writes standard JPEG 2000 Part 1, with the wavelets and the Tier-1 of the `ebcot` coder: one
//! tile, one layer, and code-blocks of 64 x 64.

mod boxes;
mod codestream;
mod packets;
mod tile;

pub use boxes::wrap;
pub use tile::{Picture, Tile};
