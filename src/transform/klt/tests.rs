use proptest::prelude::*;

use super::covariance::{self, Sampling};
use super::*;
use crate::primitive::{BitReader, BitWriter};
use crate::simd::Isa;
use crate::testing::{self, Texture};
use crate::transform::PlaneTransform;
use crate::transform::lossy::Quantized;
use crate::transform::wavelet::Filter;

fn sizes() -> impl Strategy<Value = (usize, [usize; 3])> {
    prop_oneof![4 => (1usize..7, [1usize..6, 1..20, 1..40]), 1 => (200usize..=256, [1usize..2, 1..4, 1..20])]
}

proptest! {
    #![proptest_config(testing::cases(40))]

    #[test]
    fn every_implementation_projects_alike(
        (channels, [depth, height, width]) in sizes(),
        texture in testing::textures(),
        (components, z_levels, skipped, shift) in (0usize..256, 0usize..3, 0usize..6, 0u32..12),
    ) {
        let components = 1 + components % channels;
        let numbers = |count, bits, seed| testing::plane::<i32>([1, 1, count], (Texture::Noise(bits), texture.1 ^ seed)).row(0, 0).to_vec();
        let weights = |seed: usize| Vec::from_iter(numbers(channels, if channels > 15 { 11 } else { 16 }, seed as u64).iter().map(|own| (own >> shift << shift) as i16));
        let basis = Basis { means: numbers(channels, 32, 1), vectors: (0..components).map(weights).collect(), analysis: (9..9 + components).flat_map(weights).collect() };
        let own = Components { basis, each: Quantized::new(Filter::Cdf97, z_levels, 90) };
        crate::transform::testing::check_lossy(&own, &testing::plane([channels * depth, height, width], texture), skipped);

        let mut bits = BitWriter::default();
        own.write(&mut bits);
        let read = Components::read(0, &mut BitReader::new(&bits.finish()), [1; 3]).unwrap();
        prop_assert_eq!(read, Components { basis: Basis { analysis: Vec::new(), ..own.basis }, ..own });
    }

    #[test]
    fn every_implementation_sums_alike(
        (channels, words) in prop_oneof![4 => (1usize..7, 1usize..70_000), 1 => (250usize..=256, 1usize..40)],
        texture in testing::textures(),
        (places, bits, lag) in (1usize..70_000, 0u32..32, 0usize..3),
    ) {
        let (planes, sampling) = (testing::plane::<i32>([1, 1, channels * words], texture), Sampling { lag, ..Sampling::new(channels, words, places, 1 << bits) });
        let expected = covariance::sums(Isa::Reference, planes.row(0, 0), &sampling);
        prop_assert_eq!(expected[expected.len() - 1], sampling.places() as i64);
        Isa::all().into_iter().for_each(|isa| assert!(covariance::sums(isa, planes.row(0, 0), &sampling) == expected));
        #[cfg(feature = "gpu")]
        {
            let gpu = &testing::gpu::GPU;
            let (mut recorder, out) = (gpu.recorder(), gpu.buffer::<u32>(covariance::gpu::ITEMS * expected.len()));
            let planes = gpu.upload::<u32>(&[bytemuck::cast_slice(planes.row(0, 0))]);
            covariance::gpu::record(&mut recorder, planes.raw(), &sampling, out.raw(), 0);
            prop_assert!(covariance::gpu::sums(&gpu.run(recorder, [&out]).unwrap()[0]) == expected);
        }
    }
}
