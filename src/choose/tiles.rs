//! Cuts a few tiles from a brick and stacks them along z.

use std::array::from_fn;
use std::ops::Range;

use super::numbers::Numbers;
use crate::Effort;
use crate::simd::Isa;
use crate::transform::prepare::{self, Fill, ValueMap};
use crate::volume::{Brick, Dims, Grid, GridPool, Integer, Patch, SampleBuffer, Word};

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
    /// The slices of each.
    depth: usize,
}

impl Stack {
    pub fn is_deep(&self) -> bool {
        self.depth >= DEEP
    }

    pub fn scored_slices(&self) -> Vec<usize> {
        self.slices(2..4)
    }

    /// The same ones of each deep tile, or the middle one of each other tile.
    pub fn slices(&self, own: Range<usize>) -> Vec<usize> {
        if self.is_deep() {
            (0..self.tiles).flat_map(|tile| own.clone().map(move |z| tile * DEEP + z)).collect()
        } else {
            (0..self.tiles).map(|tile| tile * self.depth + self.depth / 2).collect()
        }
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
    pub fn width(&self) -> usize {
        self.dims[2]
    }

    /// Small tiles, for the quick estimate.
    pub async fn cut(numbers: Numbers<'_>, fill: &Fill, effort: Effort) -> Self {
        let brick = &numbers.probe.brick;
        let is_deep = brick.frame_dims()[0] >= DEEP;
        let tile = clipped([if is_deep { DEEP } else { 1 }, TILE_HEIGHT, TILE_WIDTH], brick);
        let scored = tile[0].min(2) * tile[1] * tile[2];
        let fewest = if is_deep { FEWEST_TILES } else { 2 * FEWEST_TILES };
        let wanted = (brick.channel_samples() / SCORED_SHARE / scored).max(fewest);
        let wanted = if effort == Effort::Fast { wanted / 2 } else { wanted };
        Self::cut_spaced(numbers, fill, tile, 1, wanted).await
    }

    /// Tiles that have room for every level, and hold about one sample in `share`.
    pub async fn cut_large(numbers: Numbers<'_>, fill: &Fill, share: usize) -> Self {
        let brick = &numbers.probe.brick;
        let tile = clipped(LARGE_TILE, brick);
        let wanted = brick.channel_samples() / share / tile.iter().product::<usize>();
        let fewest = if tile[0] >= DEEP { FEWEST_LARGE_TILES / 2 } else { FEWEST_LARGE_TILES };
        Self::cut_spaced(numbers, fill, tile, 1, wanted.max(fewest)).await
    }

    /// At least one tile, and about one sample in `share`.
    pub async fn cut_share(numbers: Numbers<'_>, fill: &Fill, tile: Dims, share: usize) -> Self {
        let brick = &numbers.probe.brick;
        let wanted =
            brick.channel_samples() / share / clipped(tile, brick).iter().product::<usize>();
        Self::cut_spaced(numbers, fill, tile, 1, wanted.max(1)).await
    }

    /// Tiles that go through so many `frames` of a film.
    pub async fn cut_films(
        numbers: Numbers<'_>,
        fill: &Fill,
        tile: Dims,
        frames: usize,
        wanted: usize,
    ) -> Self {
        Self::cut_from(
            numbers,
            fill,
            Lattice { brick: &numbers.probe.brick, spacing: 1, frames },
            tile,
            wanted,
        )
        .await
    }

    /// The brick as one tile.
    pub async fn whole(numbers: Numbers<'_>) -> Self {
        let brick = &numbers.probe.brick;
        let frames = brick.dims()[0] / brick.frame_dims()[0];
        Self::at(numbers, Lattice { brick, spacing: 1, frames }, brick.frame_dims(), &[[0; 4]])
            .await
    }

    /// Tiles of every `spacing`-th sample along each axis, cut down to what the brick has.
    pub async fn cut_spaced(
        numbers: Numbers<'_>,
        fill: &Fill,
        tile: Dims,
        spacing: usize,
        wanted: usize,
    ) -> Self {
        Self::cut_from(
            numbers,
            fill,
            Lattice { brick: &numbers.probe.brick, spacing, frames: 1 },
            tile,
            wanted,
        )
        .await
    }

    async fn cut_from(
        numbers: Numbers<'_>,
        fill: &Fill,
        lattice: Lattice<'_>,
        tile: Dims,
        wanted: usize,
    ) -> Self {
        let tile: Dims = from_fn(|axis| tile[axis].min(lattice.dims()[axis]));
        let wanted = wanted.min(
            (0..3).map(|axis| lattice.dims()[axis].div_ceil(tile[axis])).product::<usize>()
                * lattice.first_frames(),
        );
        let mut origins = varying(numbers, fill, lattice, tile, wanted).await;
        if origins.is_empty() {
            origins.push([0; 4]);
        }
        Self::at(numbers, lattice, tile, &origins).await
    }

    async fn at(
        numbers: Numbers<'_>,
        lattice: Lattice<'_>,
        tile: Dims,
        origins: &[Origin],
    ) -> Self {
        let brick = lattice.brick;
        let patches = (0..brick.channels())
            .flat_map(|channel| origins.iter().map(move |&at| lattice.patch(channel, at, tile, 1)));
        let stacked = numbers.patches(patches.collect()).await;
        Self {
            stack: Stack { tiles: origins.len(), depth: lattice.frames * tile[0] },
            samples: stacked,
            dims: [origins.len() * lattice.frames * tile[0], tile[1], tile[2]],
            channels: brick.channels(),
        }
    }

    /// Whether most samples repeat the one before them.
    pub fn has_runs(&self) -> bool {
        with_integers!(self.samples.as_slice(), all => {
            3 * all.iter().zip(&all[1..]).filter(|(left, right)| left != right).count() <= all.len()
        })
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

/// A frame, and a position in it.
type Origin = [usize; 4];

/// Every `spacing`-th sample of a brick's frames along each axis.
#[derive(Clone, Copy)]
struct Lattice<'a> {
    brick: &'a Brick,
    spacing: usize,
    /// How many a tile goes through.
    frames: usize,
}

impl Lattice<'_> {
    fn dims(self) -> Dims {
        self.brick.frame_dims().map(|side| side.div_ceil(self.spacing))
    }

    /// How many frames a tile can begin in.
    fn first_frames(self) -> usize {
        self.brick.dims()[0] / self.brick.frame_dims()[0] + 1 - self.frames
    }

    /// Every `step`-th row of a box.
    fn patch(self, channel: usize, [frame, z, y, x]: Origin, tile: Dims, step: usize) -> Patch {
        let ([depth, height, width], spacing) = (self.brick.frame_dims(), self.spacing);
        let within = (frame * depth + z * spacing) * height * width + (y * width + x) * spacing;
        Patch {
            first: channel * self.brick.channel_samples() + within,
            extent: [1, self.frames, tile[0], tile[1].div_ceil(step), tile[2]],
            strides: [
                0,
                depth * height * width,
                spacing * height * width,
                spacing * step * width,
                spacing,
            ],
        }
    }
}

/// The first `wanted` places where every second row of a tile's middle slice shows some change.
async fn varying(
    numbers: Numbers<'_>,
    fill: &Fill,
    lattice: Lattice<'_>,
    tile: Dims,
    wanted: usize,
) -> Vec<Origin> {
    let (brick, mut origins) = (&numbers.probe.brick, Vec::new());
    for tries in [0..1, 1..3, 3..TRIES_PER_TILE] {
        let indices = tries.start * wanted..tries.end * wanted;
        let places = Vec::from_iter(indices.map(|index| place(index, lattice, tile)));
        let middles = places.iter().flat_map(|&[frame, z, y, x]| {
            let (at, slice) = ([frame, z + tile[0] / 2, y, x], [1, tile[1], tile[2]]);
            (0..brick.channels())
                .map(move |channel| Lattice { frames: 1, ..lattice }.patch(channel, at, slice, 2))
        });
        let (rows, each) =
            (numbers.patches(middles.collect()).await, tile[1].div_ceil(2) * tile[2]);
        let varies = with_integers!(rows.as_slice(), rows => {
            Vec::from_iter(rows.chunks(each).map(|rows| varies(rows, fill)))
        });
        let found = places.into_iter().zip(varies.chunks(brick.channels()));
        origins.extend(found.filter(|(_, channels)| channels.contains(&true)).map(|own| own.0));
        if origins.len() >= wanted {
            break;
        }
    }
    origins.truncate(wanted);
    origins
}

/// Whether there is any sample but the first and the fill values.
fn varies<T: Integer>(samples: &[T], fill: &Fill) -> bool {
    samples.iter().any(|sample| *sample != samples[0] && !fill.values.contains(&sample.to_bits()))
}

fn clipped(tile: Dims, brick: &Brick) -> Dims {
    from_fn(|axis| tile[axis].min(brick.frame_dims()[axis]))
}

/// A low-discrepancy sequence of origins. They are even, because data that was enlarged by
/// repeating samples behaves differently at odd ones.
fn place(index: usize, lattice: Lattice<'_>, tile: Dims) -> Origin {
    let within =
        |stride: usize, count: usize| (((1 << 15) + index * stride) % (1 << 16) * count) >> 16;
    let [z, y, x] = from_fn(|axis| {
        within([36_025, 43_977, 53_685][axis], lattice.dims()[axis] - tile[axis] + 1) & !1
    });
    [within(27_146, lattice.first_frames()), z, y, x]
}
