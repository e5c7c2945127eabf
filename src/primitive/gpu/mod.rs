//! Data-parallel passes on buffers of `u32`. Most take a list of segments and run all of them in
//! the same dispatches.

mod histogram;
pub mod huffman;
mod maximum;
mod pack;
pub mod runs;
mod scan;

pub use histogram::{Counted, Symbols, histogram};
pub use maximum::maximum;
pub use pack::pack;
pub use scan::scan;

/// As in wgsl/shared/strips.wgsl.
const THREADS: usize = 64;
pub const STRIP: usize = 8;

/// The workgroups that `count` items need, with `per_thread` to a thread.
pub fn groups(count: usize, per_thread: usize) -> usize {
    count.div_ceil(THREADS * per_thread)
}

/// Hands out the parts of a buffer, one after another.
#[derive(Default)]
pub struct Space {
    pub used: usize,
}

impl Space {
    /// Where the next `count` items begin.
    pub fn take(&mut self, count: usize) -> u32 {
        self.used += count;
        (self.used - count) as u32
    }
}
