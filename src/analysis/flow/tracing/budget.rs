//! Shares the memory out among particles, lines, the threads that decode, and tiles.

use super::particle::Particle;
use super::tiles::{MOST_NEEDED, Tiles};

/// What a thread takes to decode a brick of three channels.
const THREAD_BYTES: u64 = 40 << 20;
/// A particle is in two lists while it moves from one to the other.
const PARTICLE_BYTES: u64 = 2 * size_of::<Particle>() as u64;

#[derive(Clone, Copy)]
pub struct Budget {
    /// How many are under way together.
    pub particles: usize,
    /// How many decode at once.
    pub threads: usize,
    /// How many are kept.
    pub tiles: usize,
}

impl Budget {
    /// `pool_bytes` is the most that the device can give to tiles.
    pub fn new(
        memory: u64,
        pool_bytes: u64,
        tiles: &Tiles,
        [seeds, points]: [usize; 2],
        threads: usize,
    ) -> Self {
        let particles = (memory / 6 / PARTICLE_BYTES).min(seeds as u64).max(1);
        let lines = (12 * seeds as u64).saturating_mul(points as u64).min(memory / 8);
        // An eighth is for the program, the tables and the seeds.
        let free = (memory / 8 * 7).saturating_sub(particles * PARTICLE_BYTES + lines);
        let tile_bytes = 12 * tiles.positions() as u64;
        // A tile that is kept saves more time than a further thread.
        let spare =
            free.saturating_sub(tile_bytes.saturating_mul(tiles.count() as u64)).max(memory / 4);
        let threads = (spare / THREAD_BYTES).clamp(1, threads as u64);
        let bytes = free.saturating_sub(threads * THREAD_BYTES).max(memory / 4).min(pool_bytes);
        let fitting = usize::try_from(bytes / tile_bytes).unwrap_or(usize::MAX);
        Self {
            particles: particles as usize,
            threads: threads as usize,
            tiles: fitting.max(MOST_NEEDED).min(tiles.count()),
        }
    }
}
