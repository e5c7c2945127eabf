//! Cuts a few tiles from a brick and stacks them along z.

use std::array::from_fn;
use std::iter::StepBy;
use std::ops::Range;

use crate::Effort;
use crate::simd::Isa;
use crate::transform::prepare::{self, Fill, ValueMap};
use crate::volume::{
    AnySlice, Brick, Dims, Grid, GridPool, Integer, SampleBuffer, Word, positions,
};

/// Odd sides leave no detail with a neighbour on one side only.
const TILE_HEIGHT: usize = 23;
const TILE_WIDTH: usize = 55;
/// The two middle slices of six are lifted along z without touching the next tile.
const DEEP: usize = 6;
/// About one sample in this many is scored.
const SCORED_SHARE: usize = 40;
const FEWEST_TILES: usize = 6;
const LARGE_TILE: Dims = [12, 64, 128];
const FEWEST_LARGE_TILES: usize = 4;
/// Constant tiles say nothing about the transform, so up to this many times more are looked at.
const TRIES_PER_TILE: usize = 8;

#[derive(Clone, Copy)]
pub struct Stack {
    pub tiles: usize,
    pub is_deep: bool,
}

impl Stack {
    pub fn scored_slices(&self) -> Vec<usize> {
        let middle = |tile: usize| [tile * DEEP + 2, tile * DEEP + 3];
        if self.is_deep {
            (0..self.tiles).flat_map(middle).collect()
        } else {
            (0..self.tiles).collect()
        }
    }

    /// The slices that hold the scored ones after one level along z.
    pub fn scored_pairs(&self) -> Vec<usize> {
        (0..self.tiles).map(|tile| tile * DEEP / 2 + 1).collect()
    }
}

#[derive(Clone)]
pub struct Tiles {
    pub stack: Stack,
    /// Channel after channel.
    pub samples: SampleBuffer,
    dims: Dims,
    channels: usize,
}

impl Tiles {
    /// Small tiles, for the quick estimate.
    pub fn cut(samples: AnySlice<'_>, brick: &Brick, fill: &Fill, effort: Effort) -> Self {
        let is_deep = brick.dims()[0] >= DEEP;
        let tile = clipped([if is_deep { DEEP } else { 1 }, TILE_HEIGHT, TILE_WIDTH], brick);
        let scored = tile[0].min(2) * tile[1] * tile[2];
        let fewest = if is_deep { FEWEST_TILES } else { 2 * FEWEST_TILES };
        let wanted = (brick.channel_samples() / SCORED_SHARE / scored).max(fewest);
        Self::cut_sized(
            samples,
            brick,
            fill,
            tile,
            if effort == Effort::Fast { wanted / 2 } else { wanted },
        )
    }

    /// Tiles that have room for every level, and hold about one sample in `share`.
    pub fn cut_large(samples: AnySlice<'_>, brick: &Brick, fill: &Fill, share: usize) -> Self {
        let tile = clipped(LARGE_TILE, brick);
        let wanted = brick.channel_samples() / share / tile.iter().product::<usize>();
        let fewest = if tile[0] >= DEEP { FEWEST_LARGE_TILES / 2 } else { FEWEST_LARGE_TILES };
        Self::cut_sized(samples, brick, fill, tile, wanted.max(fewest))
    }

    fn cut_sized(
        samples: AnySlice<'_>,
        brick: &Brick,
        fill: &Fill,
        tile: Dims,
        wanted: usize,
    ) -> Self {
        let (dims, channel_samples) = (brick.dims(), brick.channel_samples());
        let wanted = wanted.min(channel_samples.div_ceil(tile.iter().product()));
        let start = |channel: usize, [z, y, x]: Dims| {
            channel * channel_samples + (z * dims[1] + y) * dims[2] + x
        };
        let varies = |&[z, y, x]: &Dims| {
            (0..brick.channels()).any(|channel| {
                let first = start(channel, [z + tile[0] / 2, y, x]);
                let rows = (first..first + tile[1] * dims[2]).step_by(2 * dims[2]);
                with_integers!(samples, samples => varies(samples, rows, tile[2], fill))
            })
        };
        let places = (0..wanted * TRIES_PER_TILE).map(|index| place(index, dims, tile));
        let mut origins: Vec<Dims> = places.filter(varies).take(wanted).collect();
        if origins.is_empty() {
            origins.push([0; 3]);
        }

        let (mut stacked, size) = (SampleBuffer::default(), samples.sample_type().size());
        let count = brick.channels() * origins.len() * tile.iter().product::<usize>();
        let rows = stacked.resize(samples.sample_type(), count).chunks_exact_mut(tile[2] * size);
        for (row, [number, behind, down]) in
            rows.zip(positions([brick.channels() * origins.len(), tile[0], tile[1]]))
        {
            let [z, y, x] = origins[number % origins.len()];
            let first = start(number / origins.len(), [z + behind, y + down, x]);
            row.copy_from_slice(&samples.bytes()[first * size..][..row.len()]);
        }
        Self {
            stack: Stack { tiles: origins.len(), is_deep: tile[0] >= DEEP },
            samples: stacked,
            dims: [origins.len() * tile[0], tile[1], tile[2]],
            channels: brick.channels(),
        }
    }

    /// The stack of each channel as words.
    pub fn planes<W: Word>(
        &self,
        isa: Isa,
        map: &ValueMap,
        pool: &mut GridPool<W>,
    ) -> Vec<Grid<W>> {
        let mut planes = prepare::forward(isa, self.samples.as_slice(), self.dims, map, pool);
        pool.give(planes.drain(self.channels..));
        planes
    }
}

/// Whether the rows that begin at `starts` hold any sample but their first and the fill values.
fn varies<T: Integer>(
    samples: &[T],
    starts: StepBy<Range<usize>>,
    width: usize,
    fill: &Fill,
) -> bool {
    let mut rows = starts.map(|start| &samples[start..][..width]).peekable();
    let first = rows.peek().map(|row| row[0]);
    let is_data = |sample: &T| Some(*sample) != first && !fill.values.contains(&sample.to_bits());
    rows.any(|row| row.iter().any(is_data))
}

fn clipped(tile: Dims, brick: &Brick) -> Dims {
    from_fn(|axis| tile[axis].min(brick.dims()[axis]))
}

/// A low-discrepancy sequence of origins. They are even, because data that was enlarged by
/// repeating samples behaves differently at odd ones.
fn place(index: usize, dims: Dims, tile: Dims) -> Dims {
    const STRIDES: [usize; 3] = [36_025, 43_977, 53_685];
    from_fn(|axis| {
        let fraction = ((1 << 15) + index * STRIDES[axis]) % (1 << 16);
        (fraction * (dims[axis] - tile[axis] + 1)) >> 16 & !1
    })
}
