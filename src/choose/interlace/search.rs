//! What each effort spends on the fit.

use crate::Effort;
use crate::transform::interlace::MOST_ORBITS;

/// How far the fit goes.
pub struct Search {
    /// For each level that gets rules of its own, the samples of a channel that earn it a tile.
    pub samples_per_tile: &'static [usize],
    pub orbits: usize,
    pub rounds: usize,
    /// The bits a word that reading a neighbour must save, and that a step of whitening must.
    pub load_price: f64,
    pub whitening_price: f64,
    pub whitens: bool,
    pub has_classes: bool,
    /// The keys of floats jump where the sign changes.
    pub expects_jumps: bool,
}

impl Search {
    /// Samples that need a conversion take so long to code that a wider search adds little.
    pub fn new(effort: Effort, is_converted: bool, is_flat_film: bool) -> Self {
        let normal = Self {
            samples_per_tile: &[40 << 10, 80 << 10],
            orbits: 10,
            rounds: 2,
            load_price: 0.004,
            whitening_price: 0.03,
            whitens: true,
            has_classes: false,
            expects_jumps: is_converted,
        };
        let thorough = Self {
            samples_per_tile: &[6 << 10, 24 << 10, 48 << 10],
            orbits: MOST_ORBITS,
            rounds: 3,
            load_price: 0.0001,
            whitening_price: 0.002,
            has_classes: true,
            ..normal
        };
        match effort {
            Effort::Fast => Self {
                samples_per_tile: &[128 << 10],
                orbits: 3,
                rounds: 1,
                whitens: false,
                ..normal
            },
            Effort::Normal if is_converted => Self {
                samples_per_tile: &[24 << 10, 64 << 10],
                orbits: 16,
                load_price: 0.001,
                whitening_price: 0.005,
                ..normal
            },
            // The rules of a film serve all its frames, which gain less from their slices.
            Effort::Normal if is_flat_film => Self {
                samples_per_tile: &[20 << 10, 40 << 10, 80 << 10],
                orbits: 16,
                load_price: 0.0015,
                ..normal
            },
            Effort::Normal => normal,
            Effort::Thorough => thorough,
            // A regression nearly always wins.
            Effort::Archive => {
                Self { samples_per_tile: &[24 << 10, 48 << 10, 96 << 10], ..thorough }
            }
        }
    }
}
