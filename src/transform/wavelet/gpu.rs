//! The wavelet transform on the GPU: one dispatch for each level, for all planes together.

use bytemuck::{Pod, Zeroable};

use super::geometry::regions;
use super::{Daubechies, Filter, Level, Lifting, Prediction, skewed_gpu};
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Banks, Block, Chain, Jobs, Kernel, Pass, Recorder, Space, Work, banked_shader};
use crate::transform::stage::{GpuStage, Way};
use crate::volume::Dims;

const FORWARD: Kernel = Kernel {
    entry_point: "wavelet_forward",
    source: banked_shader!("transform/wavelet/tile", "transform/wavelet/forward"),
    buffers: &[Write, Write, Write, Read],
};
const INVERSE: Kernel = Kernel {
    entry_point: "wavelet_inverse",
    source: banked_shader!("transform/wavelet/tile", "transform/wavelet/inverse"),
    ..FORWARD
};
const V1_INVERSE_Z: Kernel = Kernel {
    entry_point: "wavelet_v1_inverse_z",
    source: banked_shader!("transform/wavelet/tile", "transform/wavelet/v1"),
    ..FORWARD
};

// As in wgsl/transform/wavelet/tile.wgsl.
const THREADS: usize = 256;
const TILE_SIDE: usize = 16;
const MOST_PAIRS: usize = 64;
const NONE: u32 = 9;
/// With the widest halo, this many rows of cells leave each thread two cells.
const DEEP_FORWARD_ROWS: usize = 12;

/// One level of one plane.
struct Split {
    /// 0 for the finest.
    round: usize,
    level: Level,
    region: Block,
    minuend: Block,
    bands: Vec<Block>,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    blocks: u32,
    in_plane: u32,
    along_z: u32,
    tile_rows: u32,
}

/// The dispatches of one level.
#[derive(Default)]
struct Round {
    tiles: Jobs<Job>,
    long_z: Jobs<Job>,
    blocks: Vec<Block>,
}

impl Round {
    fn add(&mut self, &Split { level, region, minuend, ref bands, .. }: &Split, way: Way) {
        match level.along_z.filter(|_| region.dims()[0] > 1) {
            Some(filter) if !is_short(filter) => {
                assert!(way == Way::Inverse, "only version 1 has long filters along z");
                for (half, bands) in bands.chunks(4).enumerate() {
                    self.add_tiles(
                        [region.every_second_slice(half), minuend],
                        bands,
                        Level { along_z: None, ..level },
                        way,
                    );
                }
                let job =
                    Job { blocks: self.blocks.len() as u32, along_z: filter.id(), ..Job::zeroed() };
                self.long_z.push(Work::threads(region.pairs() / region.dims()[0], THREADS), job);
                self.blocks.push(region);
            }
            along_z => self.add_tiles([region, minuend], bands, Level { along_z, ..level }, way),
        }
    }

    fn add_tiles(&mut self, blocks: [Block; 2], bands: &[Block], level: Level, way: Way) {
        let [depth, height, width] = blocks[0].dims();
        let (is_deep, [rows, columns]) =
            (level.along_z.is_some(), [height, width].map(|side| side.div_ceil(2)));
        let tile_rows = if is_deep && way == Way::Forward { DEEP_FORWARD_ROWS } else { TILE_SIDE };
        let layers = if is_deep { depth.div_ceil(2 * MOST_PAIRS) } else { depth };
        let job = Job {
            blocks: self.blocks.len() as u32,
            in_plane: level.in_plane.id(),
            along_z: level.along_z.map_or(NONE, Filter::id),
            tile_rows: tile_rows as u32,
        };
        let tiles = rows.div_ceil(tile_rows) * columns.div_ceil(TILE_SIDE);
        self.tiles.push(Work::new(layers * tiles, layers * rows * columns), job);
        self.blocks.extend(blocks.iter().chain(bands));
    }
}

/// Whether it lifts along z both ways. The tiles' kernel does that in a thread's registers.
pub fn is_short(filter: Filter) -> bool {
    matches!(
        filter,
        Filter::Cdf97
            | Filter::Daubechies(_)
            | Filter::Interpolating { prediction: Prediction::Taps2, .. }
    )
}

fn record(recorder: &mut Recorder<'_>, banks: &Banks, splits: &[Split], way: Way) {
    let mut rounds: Vec<Round> = Vec::new();
    for split in splits {
        rounds.resize_with(rounds.len().max(split.round + 1), Round::default);
        rounds[split.round].add(split, way);
    }
    let kernel = if way == Way::Forward { &FORWARD } else { &INVERSE };
    if way == Way::Inverse {
        rounds.reverse();
    }
    for round in rounds {
        let blocks = recorder.constants(&round.blocks);
        recorder.dispatch(kernel, &round.tiles, &banks.and(&[&blocks]));
        recorder.dispatch(&V1_INVERSE_Z, &round.long_z, &banks.and(&[&blocks]));
    }
}

const LIFTING: Pass<Split> = Pass {
    name: "lifting",
    record: |recorder, banks, jobs| record(recorder, banks, jobs, Way::Forward),
};
const UNLIFTING: Pass<Split> = Pass {
    name: "unlifting",
    record: |recorder, banks, jobs| record(recorder, banks, jobs, Way::Inverse),
};

impl Lifting<'_> {
    /// Such a filter serves all levels and axes.
    fn skewed(&self) -> Option<Daubechies> {
        if let Filter::Daubechies(own) = self.0.first()?.in_plane { Some(own) } else { None }
    }

    /// From the finest level on, with new blocks for the low bands in between. Levels that have
    /// nothing left to split are left out.
    fn splits(
        &self,
        space: &mut Space,
        mut region: Block,
        mut minuend: Option<Block>,
        mut bands: &[Block],
    ) -> Vec<Split> {
        let low_dims = regions(region.dims(), self.0).into_iter().skip(1);
        let split = |(round, (&level, dims)): (usize, (&Level, Dims))| {
            let details;
            (bands, details) = bands.split_at(bands.len() + 1 - level.band_count());
            let low = if dims == bands[0].dims() {
                bands[0]
            } else {
                space.take_tight(dims, region.word_bits())
            };
            let (region, minuend) =
                (std::mem::replace(&mut region, low), minuend.take().unwrap_or_default());
            Split { round, level, region, minuend, bands: [&[low], details].concat() }
        };
        self.0
            .iter()
            .zip(low_dims)
            .enumerate()
            .map(split)
            .filter(|own| own.region != own.bands[0])
            .collect()
    }
}

impl GpuStage for Lifting<'_> {
    fn inputs(&self, outputs: &[Block], whole: Dims, space: &mut Space, _: Way) -> Vec<Block> {
        vec![if self.0.is_empty() {
            outputs[0]
        } else {
            space.take_tight(whole, outputs[0].word_bits())
        }]
    }

    fn chain_forward(&self, chain: &mut Chain<'_>, inputs: &[Block], outputs: &[Block]) {
        if let Some(filter) = self.skewed() {
            return skewed_gpu::chain_forward(chain, filter, self.0, inputs[0], outputs);
        }
        let splits = self.splits(chain.space(), inputs[0], None, outputs);
        chain.then(&LIFTING, splits);
    }

    fn chain_inverse(
        &self,
        chain: &mut Chain<'_>,
        outputs: &[Block],
        inputs: &[Block],
        minuend: Option<Block>,
    ) {
        if let Some(filter) = self.skewed() {
            return skewed_gpu::chain_inverse(chain, filter, self.0, outputs, (inputs[0], minuend));
        }
        let splits = self.splits(chain.space(), inputs[0], minuend, outputs);
        chain.then(&UNLIFTING, splits);
    }
}
