//! The lossy film of a plane.

use super::lifting::Lifter;
use crate::Effort;
use crate::choose::numbers::Numbers;
use crate::choose::tiles::Tiles;
use crate::coder::WordBuffers;
use crate::simd::Isa;
use crate::transform::film::{Film, Stacking, TimeLifting};
use crate::transform::lossy::Quantized;
use crate::transform::prepare::ValueMap;
use crate::volume::{Grid, GridPool};

/// Larger words could overflow between two blocks, at a coarse level.
const LARGEST_MOVED_WORD: u32 = 1 << 20;

#[derive(Clone)]
pub struct Lifted {
    lifting: TimeLifting,
    gains: Vec<f64>,
    /// Of the bits that its frames would take alone.
    pub share: f64,
}

impl Lifted {
    /// For a plane of `count` frames, whose quantizer has this step.
    pub fn new(
        isa: Isa,
        plane: Grid<i32>,
        count: usize,
        step: f64,
        effort: Effort,
        pool: &mut GridPool<i32>,
    ) -> Self {
        let largest = |row: &[i32]| row.iter().fold(0, |all, word| all | word.unsigned_abs());
        let may_move = plane.rows().all(|row| largest(row) < LARGEST_MOVED_WORD);
        let frames = pool.parts_of(&plane, count);
        pool.give([plane]);
        let state = Lifter { isa, effort, step, updates: true, may_move, pool }.lift(frames);
        let (gains, share) = ((0..count).map(|frame| state.gain(frame)).collect(), state.share());
        pool.give(state.frames);
        Self { lifting: state.lifting, gains, share }
    }

    /// Each frame's step makes its errors weigh as those of the others.
    pub fn film(self, still: &Quantized) -> Film<Quantized> {
        let frame = |(index, gain): (usize, &f64)| Quantized {
            step: (f64::from(still.step) / gain).round() as u32,
            tolerance: still.tolerance.filter(|_| index == 0),
            ..still.clone()
        };
        let rows = self.gains.len() * self.lifting.blocks.frame[1];
        let stacking = Stacking {
            is_tall: self.lifting.levels.is_empty() && rows <= Stacking::MOST_TALL_ROWS,
            trends: Vec::new(),
        };
        Film {
            frames: self.gains.iter().enumerate().map(frame).collect(),
            lifting: self.lifting,
            stacking,
        }
    }
}

/// For each channel of a film.
pub async fn lift(
    numbers: Numbers<'_>,
    map: &ValueMap,
    step: f64,
    effort: Effort,
    buffers: &mut WordBuffers,
) -> Vec<Lifted> {
    let (isa, brick, pool) = (numbers.probe.isa, &numbers.probe.brick, &mut buffers.wide.pool);
    if !brick.is_film() {
        return Vec::new();
    }
    let planes = Tiles::whole(numbers).await.planes(isa, map, pool);
    planes
        .into_iter()
        .map(|plane| Lifted::new(isa, plane, brick.extent[0], step, effort, pool))
        .collect()
}
