//! The DCT in vector code. Along z and y it weighs runs of whole rows. Along x, each word adds its row of the matrix to a block.

mod forward;
mod inverse;
mod lines;
mod pieces;

pub use forward::forward;
pub use inverse::inverse;
