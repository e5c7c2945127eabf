//! Keeps the parts of a volume that a renderer looks at in GPU memory.

mod atlas;
mod brick_cache;
mod pages;
mod slots;

pub use brick_cache::{BrickCache, CacheStatus};
