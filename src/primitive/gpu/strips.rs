//! How items are shared out among threads.

/// As in wgsl/shared/strips.wgsl.
const THREADS: usize = 64;

pub const STRIP: usize = 8;

/// The workgroups that `count` items need, with `per_thread` to a thread.
pub fn groups(count: usize, per_thread: usize) -> usize {
    count.div_ceil(THREADS * per_thread)
}
