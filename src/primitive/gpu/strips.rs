//! How items are shared out among threads.

use crate::gpu::Work;

/// As in wgsl/shared/strips.wgsl.
const THREADS: usize = 64;

pub const STRIP: usize = 8;

/// What `count` items need, with `per_thread` to a thread.
pub fn groups(count: usize, per_thread: usize) -> Work {
    Work::threads(count.div_ceil(per_thread), THREADS).chained(per_thread.min(count))
}
