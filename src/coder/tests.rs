//! What the `bcwt` and `rlh` coders both promise.

use proptest::prelude::*;

use super::Coder;
use super::table::Scratch;
use super::testing::Case;
use crate::simd::Isa;
use crate::testing::{self, Texture};
use crate::volume::{GridPool, take_bands};

const CODERS: [Coder; 2] = [Coder::Bcwt, Coder::Rlh];

proptest! {
    #![proptest_config(testing::cases(60))]

    #[test]
    fn every_implementation_agrees(dims in testing::dims(), texture in testing::textures(), levels in 0..6usize) {
        for coder in CODERS {
            Case::<i16>::new(coder, dims, texture, levels).round_trip();
            Case::<i32>::new(coder, dims, texture, levels).round_trip();
        }
    }

    #[test]
    fn decoders_agree_on_damaged_chunks(
        dims in [1usize..4, 1..20, 1..50],
        texture in testing::textures(),
        levels in 0..3usize,
        hits in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 4),
    ) {
        for (coder, (place, bit)) in CODERS.into_iter().cycle().zip(hits) {
            Case::<i16>::new(coder, dims, texture, levels).damage(&[(place, bit % 8)]);
            Case::<i32>::new(coder, dims, texture, levels).damage(&[(place, bit % 8)]);
        }
    }

    #[test]
    fn a_resolution_needs_no_finer_chunk(dims in testing::dims(), texture in testing::textures(), last in 0..5usize) {
        for coder in CODERS {
            let (case, scratch) = (Case::<i16>::new(coder, dims, texture, 5), &mut Scratch::default());
            let chunks = coder.encode(Isa::best(), &case.places, &case.bands, case.tuning, scratch);
            let coarse: Vec<_> = chunks[..=last].iter().map(Vec::as_slice).collect();
            let count = case.places.iter().filter(|place| place.resolution <= last).count();
            let mut bands = take_bands(&case.places[..count], &mut GridPool::default());
            coder.decode(Isa::best(), case.tuning.version, &case.places[..count], &coarse, &mut bands, scratch).unwrap();
            prop_assert_eq!(&bands[..], &case.bands[..count]);
        }
    }
}

#[test]
fn zeros_cost_nothing() {
    for coder in CODERS {
        assert_eq!(Case::<i16>::new(coder, [4, 64, 64], (Texture::Noise(0), 0), 3).round_trip(), 0);
    }
}

#[test]
fn a_few_corrections_in_a_large_band_cost_a_few_bytes_each() {
    for coder in CODERS {
        let mut plane = testing::plane::<i32>([8, 200, 300], (Texture::Noise(0), 0));
        for (at, value) in [([0, 0, 0], 1), ([3, 77, 150], -2), ([7, 199, 299], 1)] {
            plane[at] = value;
        }
        let bytes = Case::of(coder, plane, &[]).round_trip();
        assert!(bytes < 100, "{coder}: {bytes}");
    }
}

#[test]
fn a_chunk_that_is_cut_short_or_goes_on_is_an_error() {
    for coder in CODERS {
        let case = Case::<i16>::new(coder, [1, 6, 9], (Texture::Noise(5), 3), 0);
        let chunk = case.encode().remove(0);
        for length in 1..chunk.len() {
            assert_eq!(case.decode(&[chunk[..length].to_vec()]), None, "{coder}: {length}");
        }
        assert_eq!(case.decode(&[[&chunk[..], &[0]].concat()]), None, "{coder}");
    }
}
