//! The three coders agree. tests/meaning/test_htj2k.py has other decoders read what they write.

use proptest::prelude::*;

use super::codewords::{LATER_ROWS, QUAD_CODES};
use super::{MAGNITUDE_BITS, Scratch, encode};
use crate::coder::CodeBlock;
use crate::simd::Isa;
use crate::testing::{Texture, cases, plane, textures};
use crate::volume::{Dims, Grid, Subband};

/// With `ones`, most bits of MagSgn are 1, so that it needs much stuffing.
fn band(dims: Dims, texture: (Texture, u64), ones: bool) -> Grid<i32> {
    let (mut band, largest) = (plane::<i32>(dims, texture), (1 << MAGNITUDE_BITS) - 1);
    for word in band.rows_mut().flatten() {
        *word = (*word).clamp(-largest, largest);
        if ones && *word != 0 {
            *word = -1 << word.unsigned_abs().ilog2();
        }
    }
    band
}

fn segments(isa: Isa, band: &Grid<i32>) -> Vec<Vec<u8>> {
    let (whole, scratch) = ([Subband::whole(band.dims())], &mut Scratch::default());
    CodeBlock::IMAGE.places(&whole).map(|place| encode(isa, band, &place, scratch)).collect()
}

#[test]
fn every_quad_has_a_codeword_and_none_begins_another() {
    for (number, codes) in QUAD_CODES.chunks(1 << 8).enumerate() {
        let is_coded_by_mel = |index: usize| index == 0 && number % (LATER_ROWS >> 8) == 0;
        let possible =
            (0..256).filter(|&index| index & 15 & !(index >> 4) == 0 && !is_coded_by_mel(index));
        let words = Vec::from_iter(possible.map(|index| (index >> 4, codes[index])));
        for (&one, &other) in
            words.iter().flat_map(|one| words.iter().map(move |other| (one, other)))
        {
            let length = one.1 >> 8 & 15;
            assert!(length > 0 && (one == other || (one.1 ^ other.1) & ((1 << length) - 1) != 0));
        }
    }
}

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn vectors_write_the_bytes_of_the_reference(
        dims in [1usize..2, 1..70, 1..100], texture in textures(), ones: bool,
    ) {
        let band = band(dims, texture, ones);
        let expected = segments(Isa::Reference, &band);
        for isa in Isa::all().into_iter().skip(1) {
            prop_assert!(segments(isa, &band) == expected, "{isa:?}");
        }
        let is_marker = |pair: &[u8]| pair[0] == 0xff && pair[1] > 0x8f;
        prop_assert!(!expected.iter().any(|segment| segment.windows(2).any(is_marker)));
    }
}

#[cfg(feature = "gpu")]
proptest! {
    #![proptest_config(cases(24))]

    #[test]
    fn the_gpu_writes_the_bytes_of_the_reference(
        bands in prop::collection::vec(([1usize..3, 1..90, 1..140], textures(), any::<bool>()), 1..8),
    ) {
        use crate::testing::gpu::{GPU, upload};

        let bands = Vec::from_iter(bands.into_iter().map(|(dims, texture, ones)| band(dims, texture, ones)));
        let mut space = crate::gpu::Space::new(usize::MAX);
        let blocks = Vec::from_iter(bands.iter().map(|band| space.take(band.dims(), 32, false)));
        let banks = upload(&space, &Vec::from_iter(blocks.iter().copied().zip(&bands)));
        let found = GPU.guarded(|| super::gpu::encode(&GPU, GPU.recorder(), &blocks, banks.first()));
        let expected = bands.iter().flat_map(|band| segments(Isa::Reference, band));
        prop_assert!(found.unwrap() == Vec::from_iter(expected));
    }
}

#[cfg(feature = "gpu")]
#[test]
fn the_public_pass_codes_each_plane_band_by_band_and_refuses_large_magnitudes() {
    use crate::passes::{Decomposition, Passes, Wavelet};
    use crate::testing::gpu::GPU;

    let (passes, encoder) =
        (Passes::from(GPU.clone()), &mut GPU.device().create_command_encoder(&Default::default()));
    let decomposition = Decomposition::new(Wavelet::Cdf53, [1, 70, 150], 2, 0).unwrap();
    let planes = band([2, 70, 150], (Texture::Noise(9), 1), false);
    let mut words = Vec::from_iter(planes.rows().flatten().copied());
    let mut expected = Vec::new();
    for (plane, [_, rows, columns]) in
        (0..2).flat_map(|z| decomposition.bands().into_iter().map(move |own| (z, own)))
    {
        let word = |[_, y, x]: Dims| planes[[plane, rows.start + y, columns.start + x]];
        expected
            .extend(segments(Isa::Reference, &Grid::from_fn([1, rows.len(), columns.len()], word)));
    }
    let mut code =
        |words: &[i32]| passes.ht_encode(encoder, &decomposition, &passes.upload(words).unwrap());
    assert!(code(&words).unwrap() == expected);
    words[777] = i32::MIN;
    assert!(code(&words).unwrap_err().to_string().contains("below 2^23"));
}
