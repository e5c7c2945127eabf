//! Pages of a volume on the GPU, for renderers.

pub mod atlas;
pub mod brick_cache;
pub mod pages;
pub mod schedule;
mod slots;

pub use brick_cache::BrickCache;
pub use schedule::CacheStatus;
