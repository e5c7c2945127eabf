use proptest::prelude::*;

use super::search::{BlockMethod, BlockSearch, Host, Matcher};
use super::warp::{Dense, warp};
use super::*;
use crate::simd::Isa;
use crate::testing::{self, Texture};
use crate::volume::{Dims, Grid};

const METHODS: [BlockMethod; 4] =
    [BlockMethod::Full, BlockMethod::Diamond, BlockMethod::Pyramid, BlockMethod::Binary];

fn sizes() -> impl Strategy<Value = Dims> {
    prop_oneof![
        [1usize..4, 1..5, 1..5],
        [1usize..2, 14..50, 14..70],
        [2usize..6, 5..20, 5..24],
        [16usize..19, 16..19, 16..19]
    ]
}

/// Frames of up to 16 bits, of which the second has partly moved from the first.
fn pairs() -> impl Strategy<Value = [Grid<i32>; 2]> {
    let texture = prop_oneof![
        Just(Texture::Noise(8)),
        Just(Texture::Noise(16)),
        Just(Texture::Regions),
        Just(Texture::Noise(0))
    ];
    (sizes(), texture, any::<u64>(), [-70..70, -300..300, -300..300]).prop_map(
        |(dims, texture, seed, step)| {
            let [first, mut second] =
                [seed, !seed].map(|seed| testing::plane::<i32>(dims, (texture, seed)));
            for at in first.positions().filter(|at| at[2] % 23 < 19) {
                second[at] = interpolate::word_between(&first, at, step).clamp(-1 << 15, 1 << 15);
            }
            [first, second]
        },
    )
}

/// Mostly smooth, in so many bits after the point.
fn vectors(dims: Dims, seed: u64, bits: u32) -> Dense {
    [0, 1, 2].map(|axis| {
        let (mut part, spikes) = (
            testing::plane::<i32>(dims, (Texture::Noise(bits), seed ^ axis)),
            testing::plane::<i32>(dims, (Texture::Spikes, seed)),
        );
        let is_flat = axis == 0 && seed.is_multiple_of(2);
        for at in spikes.positions() {
            part[at] = if is_flat {
                0
            } else {
                part[at] + ((at[2] as i32 / 7 - 3) << bits) + (spikes[at] >> 8)
            };
        }
        part
    })
}

#[cfg(feature = "gpu")]
mod device {
    use super::*;
    use crate::gpu::Buffer;
    use crate::passes::Passes;

    pub fn run(
        given: &[Vec<i32>],
        pass: impl FnOnce(&Passes, &mut wgpu::CommandEncoder, Vec<Buffer<i32>>) -> Buffer<i32>,
    ) -> Vec<i32> {
        let passes = Passes::from(testing::gpu::GPU.clone());
        let encoder = &mut testing::gpu::GPU.device().create_command_encoder(&Default::default());
        let made =
            pass(&passes, encoder, given.iter().map(|own| passes.upload(own).unwrap()).collect());
        passes.read(encoder, &made).unwrap()
    }

    pub fn words(frame: &Grid<i32>) -> Vec<i32> {
        frame.rows().flatten().copied().collect()
    }

    pub fn interleaved([z, y, x]: &Dense) -> Vec<i32> {
        z.positions().flat_map(|at| [x[at], y[at], z[at]]).collect()
    }
}

fn items(found: &search::Matches) -> Vec<i32> {
    found
        .vectors
        .iter()
        .zip(&found.differences)
        .flat_map(|(&[z, y, x], &left)| [x, y, z, left as i32])
        .collect()
}

proptest! {
    #![proptest_config(testing::cases(40))]

    #[test]
    fn every_search_agrees(frames in pairs(), method in 0..4usize, side in prop::sample::select(&[4, 7, 8, 16, 21][..]), range in 1..10usize, smoothness in prop_oneof![0u16..1, 0u16..900]) {
        let dims = frames[0].dims();
        let range = if dims[0] > 1 && [0, 3].contains(&method) { range.min(2) } else { range };
        let search = BlockSearch::new(dims, METHODS[method])?.with_block(side)?.with_range(range)?.with_smoothness(smoothness);
        let expected = items(&search.run(&mut Host(Isa::Reference), frames.each_ref()));
        for isa in Isa::all().into_iter().skip(1) {
            prop_assert_eq!(&items(&search.run(&mut Host(isa), frames.each_ref())), &expected, "{:?}", isa);
        }
        #[cfg(feature = "gpu")]
        {
            let given = frames.each_ref().map(device::words);
            let found = device::run(&given, |passes, encoder, own| passes.match_blocks(encoder, &search, &own[0], &own[1]).unwrap().items().alias());
            prop_assert_eq!(found, expected);
        }
    }

    #[test]
    fn every_flow_agrees(frames in pairs(), contrast in 1u32..9000, range in 1..20usize) {
        let dims = frames[0].dims();
        let on = |isa| flow::flow(&mut flow::Host(isa), frames.each_ref(), dims, contrast, range);
        let expected = on(Isa::Reference);
        for isa in Isa::all().into_iter().skip(1) {
            prop_assert!(on(isa) == expected, "{:?}", isa);
        }
        #[cfg(feature = "gpu")]
        {
            let given = frames.each_ref().map(device::words);
            let found = device::run(&given, |passes, encoder, own| passes.optical_flow(encoder, dims, &own[0], &own[1], contrast, range).unwrap());
            prop_assert!(found == device::interleaved(&expected));
        }
    }

    #[test]
    fn every_warp_agrees(dims in sizes(), texture in testing::textures()) {
        let (source, field) = (testing::plane(dims, texture), vectors(dims, texture.1, warp::DENSE_BITS));
        let expected = warp(Isa::Reference, &source, &field);
        for isa in Isa::all() {
            prop_assert!(warp(isa, &source, &field) == expected, "{:?}", isa);
        }
        #[cfg(feature = "gpu")]
        {
            let given = [device::words(&source), device::interleaved(&field)];
            let found = device::run(&given, |passes, encoder, own| passes.warp(encoder, dims, &own[0], &own[1]).unwrap());
            prop_assert!(found == device::words(&expected));
        }
    }

    #[test]
    fn every_compensation_agrees(dims in sizes(), texture in testing::textures(), side_bits in [0..3u32, 0..7, 0..7]) {
        let (source, blocks) = (testing::plane(dims, texture), Blocks { frame: dims, side: side_bits.map(|bits| 1 << bits) });
        let field = vectors(blocks.counts(), texture.1, QUARTER_BITS);
        let shift = |at| Shift { vector: field.each_ref().map(|part| part[at]), weight: FULL_WEIGHT };
        let motion = Motion { blocks, shifts: blocks.positions().map(shift).collect() };
        let on = |isa| {
            let mut moved = Grid::new(dims);
            compensate::apply(isa, &mut moved, &source, &motion, false);
            moved
        };
        let expected = on(Isa::Reference);
        for isa in Isa::all() {
            prop_assert!(on(isa) == expected, "{:?}", isa);
        }
        #[cfg(feature = "gpu")]
        {
            let given = [motion.shifts.iter().flat_map(|&Shift { vector: [z, y, x], .. }| [x, y, z, 77]).collect(), device::words(&source)];
            let found = device::run(&given, |passes, encoder, mut own| {
                let matches = crate::passes::BlockMatches::new(dims, blocks.side, own.remove(0)).unwrap();
                passes.compensate(encoder, &matches, &own[0]).unwrap()
            });
            prop_assert!(found == device::words(&expected));
        }
    }
}

#[test]
fn large_blocks_from_the_sums_of_small_ones_are_those_of_their_own_search() {
    for (dims, side, range) in [([1, 70, 50], 8, 9), ([9, 20, 20], 4, 3), ([1, 130, 128], 64, 10)] {
        let frames = [1, 2].map(|seed| testing::plane::<i32>(dims, (Texture::Noise(9), seed)));
        let search = BlockSearch::new(dims, BlockMethod::Full)
            .and_then(|own| own.with_block(side)?.with_range(range))
            .unwrap();
        let exhaust = |blocks| {
            Host(Isa::best())
                .exhaust(frames.each_ref(), blocks, search.range, false)
                .each_ref()
                .map(items)
        };
        let ([_, large], [expected, _]) =
            (exhaust(search.blocks), exhaust(search.blocks.doubled()));
        assert_eq!(large, expected);
        #[cfg(feature = "gpu")]
        assert_eq!(
            expected,
            device::run(&frames.each_ref().map(device::words), |passes, encoder, own| {
                passes.match_blocks_of_two_sizes(encoder, &search, &own[0], &own[1]).unwrap()[1]
                    .items()
                    .alias()
            })
        );
    }
}

#[test]
fn a_ramp_between_its_words_is_a_ramp() {
    let ramp = Grid::from_fn([4, 8, 8], |[z, y, x]| 64 * (z + 2 * y + 3 * x) as i32);
    for step in [[0, 0, 16], [32, -48, 7], [-5, 100, -77]] {
        let exact = ramp[[2, 3, 4]] + step[0] + 2 * step[1] + 3 * step[2];
        assert!(interpolate::word_between(&ramp, [2, 3, 4], step).abs_diff(exact) <= 3, "{step:?}");
    }
}
