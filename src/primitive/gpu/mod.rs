//! Data-parallel passes on buffers of `u32`. Most take a list of segments and run all of them in
//! the same dispatches.

mod histogram;
pub mod huffman;
mod maximum;
mod pack;
pub mod runs;
mod scan;
mod space;
mod strips;

pub use histogram::{Counted, Symbols, histogram};
pub use maximum::maximum;
pub use pack::pack;
pub use scan::scan;
pub use space::Space;
pub use strips::{STRIP, groups};
