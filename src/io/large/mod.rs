//! Files that need not fit in memory.

mod read;
mod write;

pub use read::LargeImage;
pub use write::save_region;

/// Whether samples of this size should stream. In memory, they and their file would both be there.
fn is_large(raw_bytes: u64, memory: u64) -> bool {
    raw_bytes > memory / 4
}

/// Turns big-endian samples of `size` bytes into little-endian ones, and back.
fn swap_bytes(samples: &mut [u8], size: usize) {
    if size > 1 {
        samples.chunks_exact_mut(size).for_each(<[u8]>::reverse);
    }
}
