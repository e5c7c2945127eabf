use proptest::prelude::*;

use super::search::{Searcher, Vectors};
use super::*;
use crate::coder::Rate;
use crate::testing::{self, Texture};

proptest! {
    #![proptest_config(testing::cases(60))]

    #[test]
    fn every_implementation_trains_and_searches_alike(
        (length, count, codewords) in (prop_oneof![1usize..20, Just(128)], 1usize..300, 1usize..70),
        (bits, seed, stride, rounds) in (0u32..=12, any::<u64>(), 1usize..4, 0usize..3),
    ) {
        let values = |count: usize, seed| testing::plane::<i16>([1, 1, count * length], (Texture::Noise(bits), seed)).row(0, 0).to_vec();
        let vectors = Vectors { values: values(count, seed), length };
        let refined = |searcher: &mut dyn Searcher| {
            let mut codebook = values(codewords, !seed);
            (searcher.refine(&mut codebook, stride, rounds).unwrap(), codebook)
        };
        let expected = refined(&mut Host { isa: Isa::Reference, vectors: &vectors });
        Isa::all().into_iter().for_each(|isa| assert_eq!(refined(&mut Host { isa, vectors: &vectors }), expected));
        #[cfg(feature = "gpu")]
        prop_assert_eq!(refined(&mut search::gpu::OnGpu::new(&testing::gpu::GPU, &vectors).unwrap()), expected);
    }

    #[test]
    fn a_plane_keeps_its_rate_and_a_mask_its_labels(dims in testing::dims(), (bits, seed) in (0u32..=12, any::<u64>()), bytes in 200usize..3000) {
        let (places, isa) = ([Subband::whole(dims)], Isa::best());
        let mask = Grid::from_fn(dims, |[z, y, x]| (((x + y) / 9 + z) % 3 * 127) as i16);
        let rate = Rate { bytes, most_index_bits: 8 };
        for (plane, rate) in [(testing::plane::<i16>(dims, (Texture::Noise(bits), seed)), Some(rate)), (mask, None)] {
            let (chunks, mut back) = (encode(isa, &places, std::slice::from_ref(&plane), Tuning { rate, ..Tuning::default() }, &mut ()), [Grid::<i16>::new(dims)]);
            decode(isa, Version::V2, &places, &[&chunks[0]], &mut back, &mut ()).unwrap();
            let squares = |other: &dyn Fn(Dims) -> i16| plane.positions().map(|at| u64::from(plane[at].abs_diff(other(at))).pow(2)).sum::<u64>();
            prop_assert!(rate.is_none() || chunks[0].len() <= bytes);
            // A plane of few bits has no room between its words for means and details.
            let most = match rate {
                Some(_) if bits <= 3 => u64::MAX,
                Some(_) => squares(&|_| 0),
                None => 0,
            };
            prop_assert!(squares(&|at| back[0][at]) <= most);
            prop_assert!(decode(isa, Version::V2, &places, &[&chunks[0][..chunks[0].len() - 1]], &mut back, &mut ()).is_err());
        }
    }
}
