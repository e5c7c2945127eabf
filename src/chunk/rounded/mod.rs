//! Chunks that are rounded to a grid which does not depend on their samples, so that rounding again
//! changes nothing. docs/python.md gives their layout.

mod grid;
mod holes;
mod stored;
mod values;

pub use stored::{decode_rounded, encode_rounded, is_rounded};
pub use values::Values;
