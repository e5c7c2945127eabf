//! Seeded property-test settings, generators and GPU helpers for the stages' tests.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::volume::{Dims, Grid, Word};

/// `PROPTEST_CASES` and `PROPTEST_RNG_SEED` override the count and the seed.
pub fn cases(count: u32) -> Config {
    let mut config = Config { failure_persistence: None, ..Config::default() };
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = count;
    }
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(0x7678_7721);
    }
    config
}

/// Tiny sides, sides around the vector and tile sizes, and one long axis at a time.
pub fn dims() -> impl Strategy<Value = Dims> {
    prop_oneof![
        [1usize..5, 1..5, 1..5],
        [1usize..10, 1..40, 1..70],
        [1usize..3, 1..4, 250..530],
        [1usize..3, 250..530, 1..4],
        [60usize..140, 1..4, 1..4],
    ]
}

/// What a test plane holds.
#[derive(Clone, Copy, Debug)]
pub enum Texture {
    /// Noise of this many bits.
    Noise(u32),
    /// Only the lowest and highest words, and their neighbours.
    Extremes,
    /// Zeros, with a few words of any size.
    Spikes,
    /// Boxes of a few values, a little ragged.
    Regions,
}

pub fn textures() -> impl Strategy<Value = (Texture, u64)> {
    let texture = prop_oneof![
        3 => (0u32..=32).prop_map(Texture::Noise),
        1 => Just(Texture::Extremes),
        1 => Just(Texture::Spikes),
        1 => Just(Texture::Regions),
    ];
    (texture, any::<u64>())
}

/// A plane whose padding holds junk, which no stage may depend on.
pub fn plane<W: Word>(dims: Dims, (texture, mut seed): (Texture, u64)) -> Grid<W> {
    let mut random = move || {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (seed >> 32) as i32
    };
    let mut grid = Grid::new(dims);
    grid.words_mut().fill_with(|| W::wrap(random()));
    for at @ [z, y, x] in grid.positions() {
        grid[at] = W::wrap(match texture {
            Texture::Noise(bits) => random().checked_shr(32 - bits).unwrap_or(0),
            Texture::Extremes => (1i32 << (W::WIDTH - 1)).wrapping_add(random() >> 30),
            Texture::Spikes if random() >> 24 == 0 => random() >> (random() & 31),
            Texture::Spikes => 0,
            Texture::Regions => {
                ((x + usize::from(random() >> 28 == 0)) / 21 + y / 5 * 3 + z / 3) as i32 % 5 - 2
            }
        });
    }
    grid
}

#[cfg(feature = "gpu")]
pub mod gpu {
    use std::sync::LazyLock;

    use crate::gpu::{Banks, Block, Gpu, PassList, Recorder, Space};
    use crate::transform::{GpuStage, Stages, Way};
    use crate::volume::{Dims, Grid, Word};

    /// With no adapter, every GPU test fails here.
    pub static GPU: LazyLock<Gpu> =
        LazyLock::new(|| Gpu::open().expect("GPU tests need an adapter"));

    /// Small enough for the blocks of a larger test to lie in several banks.
    pub fn space(words: usize) -> Space {
        let mut space = Space::new(4 * words + 64);
        space.take([1; 3], 32, false);
        space
    }

    /// The item that holds a word, and how far up it lies there.
    fn place(block: &Block, [z, y, x]: Dims) -> (usize, u32) {
        let half = usize::from(block.has_pairs()) & y;
        (block.part([z, y - half, x], [1; 3]).offset(), 16 * half as u32)
    }

    /// Banks with each grid in its block, and junk elsewhere.
    pub fn upload<W: Word>(space: &Space, contents: &[(Block, &Grid<W>)]) -> Banks {
        let banks = Banks::new(&GPU, space);
        let mut items = banks.all().each_ref().map(|bank| vec![0x5a5a_5a5a; bank.len()]);
        items[0].iter_mut().take(1).for_each(|overflow| *overflow = 0);
        for (block, grid) in contents {
            for at in grid.positions() {
                let ((index, shift), word) = (place(block, at), grid[at].signed());
                let item = &mut items[block.bank()][index];
                *item = match shift {
                    0 if block.has_pairs() => word & 0xffff,
                    0 => word,
                    _ => *item | word << 16,
                };
            }
        }
        for (bank, items) in banks.all().iter().zip(&items) {
            GPU.queue().write_buffer(bank.raw(), 0, bytemuck::cast_slice(items));
        }
        banks
    }

    /// Runs some passes and reads `blocks` back, checking that their words are sign-extended.
    pub fn run<W: Word>(
        banks: &Banks,
        blocks: &[Block],
        record: impl FnOnce(&mut Recorder<'_>),
    ) -> Vec<Grid<W>> {
        let run = || {
            let mut recorder = GPU.recorder();
            record(&mut recorder);
            GPU.run(recorder, banks.all().each_ref().map(|bank| bank.as_unsigned()).each_ref())
        };
        let items = GPU.guarded(run).unwrap();
        let read = |block: &Block| {
            Grid::from_fn(block.dims(), |at| {
                let (index, shift) = place(block, at);
                let item = items[block.bank()][index];
                let word =
                    if block.has_pairs() { i32::from((item >> shift) as i16) } else { item as i32 };
                assert_eq!(W::wrap(word).signed(), word);
                W::wrap(word)
            })
        };
        blocks.iter().map(read).collect()
    }

    /// As [`stage`], for all those of a transform.
    pub fn stages<W: Word>(
        stages: &Stages<'_, i32>,
        way: Way,
        whole: Dims,
        bands: &[Dims],
        given: &[Grid<W>],
    ) -> Vec<Grid<W>> {
        let mut passes = PassList::new(space(whole.iter().product()));
        let (bands, chain) =
            (take_bands::<W>(&mut passes.space, whole, bands), &mut passes.chain());
        let (from, to) = match way {
            Way::Forward => {
                let blocks = stages.lay_out(bands.clone(), whole, chain.space(), way);
                stages.chain_forward(chain, &blocks);
                (blocks[0].clone(), bands)
            }
            Way::Inverse => (bands.clone(), vec![stages.chain_inverse(chain, bands, whole, None)]),
        };
        let banks = upload(&passes.space, &Vec::from_iter(from.into_iter().zip(given)));
        run(&banks, &to, |recorder| passes.record(recorder, &banks))
    }

    fn take_bands<W: Word>(space: &mut Space, whole: Dims, bands: &[Dims]) -> Vec<Block> {
        let has_pairs = W::WIDTH == 16 && whole[2] % 4 != 3;
        bands.iter().map(|&dims| space.take(dims, W::WIDTH, has_pairs)).collect()
    }

    /// What a stage makes of `given`, which are its inputs or its outputs. Its outputs have the sizes `bands`.
    pub fn stage<W: Word>(
        stage: &dyn GpuStage,
        way: Way,
        whole: Dims,
        bands: &[Dims],
        given: &[Grid<W>],
    ) -> Vec<Grid<W>> {
        let mut passes = PassList::new(space(whole.iter().product()));
        let outputs = take_bands::<W>(&mut passes.space, whole, bands);
        let inputs = stage.inputs(&outputs, whole, &mut passes.space, way);
        let (from, to) =
            if way == Way::Forward { (&inputs, &outputs) } else { (&outputs, &inputs) };
        match way {
            Way::Forward => stage.chain_forward(&mut passes.chain(), from, to),
            Way::Inverse => stage.chain_inverse(&mut passes.chain(), from, to, None),
        }
        let banks = upload(&passes.space, &Vec::from_iter(from.iter().copied().zip(given)));
        run(&banks, to, |recorder| passes.record(recorder, &banks))
    }
}
