//! Decides whether a file takes a KLT across its channels, which needs other bricks.

use super::compression::Compression;
use super::rate;
use crate::base::threads::try_map;
use crate::choose::klt::is_promising;
use crate::choose::{Choice, Goal, ReadBoxes, is_exact, klt_grid};
use crate::coder::WordBuffers;
use crate::format::BrickGrid;
use crate::format::container::Header;
use crate::volume::{AnySlice, Brick};
use crate::{ChannelTransform, Result};

/// At most so many bricks are coded both ways.
const TRIED: usize = 3;
/// A KLT must win by this factor, as the planes of the usual bricks are larger and so cost less than those in the trial.
const MARGIN: f64 = 1.08;
/// With the same bricks, the margin only covers those that were not tried.
const SLIGHT_MARGIN: f64 = 1.02;

impl Compression<'_> {
    /// Under a bound, some bricks decide it here. For a PSNR or a size, whole trials do, and this returns the bricks that
    /// are to be tried with a KLT.
    pub fn settle_channels(
        &self,
        header: &mut Header,
        goal: &mut Goal,
        read: ReadBoxes<'_>,
    ) -> Result<Option<BrickGrid>> {
        let (volume, needs_trials) = (header.layout.extent(), rate::needs_trials(header.mode));
        let is_film = header.grid.brick(0).is_film();
        if volume[4] == 1
            || self.recipe.is_version_1()
            || is_exact(header.mode, header.layout.sample_type())
        {
            return Ok(None);
        }
        let grid = klt_grid(&header.layout, header.grid);
        goal.has_klt = match self.recipe.channels {
            ChannelTransform::Klt => true,
            // A few channels gain more from their frames.
            ChannelTransform::Auto
                if !(is_film && volume[4] <= 4)
                    && is_promising(volume, &goal.data, needs_trials, read)? =>
            {
                if needs_trials {
                    return Ok(Some(grid));
                }
                self.wins(header.grid, grid, goal, read)?
            }
            _ => false,
        };
        header.grid = if goal.has_klt { grid } else { header.grid };
        Ok(None)
    }

    fn wins(
        &self,
        usual: BrickGrid,
        grid: BrickGrid,
        goal: &Goal,
        read: ReadBoxes<'_>,
    ) -> Result<bool> {
        let (count, with_klt) = (grid.count().min(TRIED), Goal { has_klt: true, ..goal.clone() });
        let (workers, mut sizes) = (self.settings.workers(2)?, [0; 2]);
        for brick in
            (0..count).map(|index| grid.brick(grid.count() * (2 * index + 1) / (2 * count)))
        {
            workers.check_cancelled()?;
            let samples = read(&[brick])?.remove(0);
            let size = |(goal, together): (&Goal, usize)| {
                let mut buffers = WordBuffers::default();
                let bytes = |samples: AnySlice<'_>| {
                    let mut own = brick;
                    own.extent[4] = samples.len() / brick.channel_samples();
                    coded_bytes(workers.isa, samples, &own, goal, &mut buffers)
                };
                Ok(samples
                    .as_slice()
                    .blocks(together * brick.channel_samples())
                    .map(bytes)
                    .sum::<usize>())
            };
            let own = try_map(
                workers.threads,
                [(goal, usual.brick_extent()[4]), (&with_klt, brick.channels())],
                size,
            )?;
            sizes = [sizes[0] + own[0], sizes[1] + own[1]];
        }
        Ok(sizes[0] as f64 > sizes[1] as f64 * if usual == grid { SLIGHT_MARGIN } else { MARGIN })
    }
}

fn coded_bytes(
    isa: crate::simd::Isa,
    samples: AnySlice<'_>,
    brick: &Brick,
    goal: &Goal,
    buffers: &mut WordBuffers,
) -> usize {
    let Choice { layers, coded } = Choice::new(isa, samples, brick, goal, buffers);
    let segments = coded.unwrap_or_else(|| {
        layers.encode(isa, goal.coder, samples, brick, &mut Vec::new(), buffers)
    });
    segments.iter().map(Vec::len).sum()
}
