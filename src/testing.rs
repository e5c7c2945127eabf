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

    use crate::gpu::{Block, Buffer, Gpu, Recorder};
    use crate::volume::{Grid, Word};

    /// With no adapter, every GPU test fails here.
    pub static GPU: LazyLock<Gpu> =
        LazyLock::new(|| Gpu::open().expect("GPU tests need an adapter"));

    /// A buffer with `plane` at its start and room for two more, and the plane's block.
    pub fn upload<W: Word>(plane: &Grid<W>) -> (Buffer<i32>, Block) {
        let mut words: Vec<i32> = plane.rows().flatten().map(|word| word.signed()).collect();
        words.resize(3 * words.len(), 0x5a5a_5a5a);
        (GPU.upload(&[bytemuck::cast_slice(&words)]), Block::dense(0, plane.dims(), W::WIDTH))
    }

    /// Runs some passes and reads `blocks` back, checking that their words are sign-extended.
    pub fn run<W: Word>(
        words: &Buffer<i32>,
        blocks: &[Block],
        record: impl FnOnce(&mut Recorder<'_>),
    ) -> Vec<Grid<W>> {
        let [all] = GPU
            .guarded(|| {
                let mut recorder = GPU.recorder();
                record(&mut recorder);
                GPU.run(recorder, [&words.as_unsigned()])
            })
            .unwrap();
        let read = |block: &Block| {
            Grid::from_fn(block.dims(), |at| {
                let word = all[block.part(at, [1; 3]).offset()] as i32;
                assert_eq!(W::wrap(word).signed(), word);
                W::wrap(word)
            })
        };
        blocks.iter().map(read).collect()
    }
}
