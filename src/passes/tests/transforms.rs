use super::*;
use crate::simd::Isa;
use crate::transform::wavelet;
use crate::volume::{Grid, GridPool, Word, positions};
use crate::{coder, testing};

fn flat(plane: &Grid<i32>) -> Vec<i32> {
    plane.rows().flatten().copied().collect()
}

/// The bands, each in its place in the plane.
fn joined(decomposition: &Decomposition, bands: &[Grid<i32>]) -> Vec<i32> {
    let mut plane = Grid::new(decomposition.shape);
    for (ranges, band) in decomposition.bands().iter().zip(bands) {
        for at in positions(ranges.clone().map(|range| range.len())) {
            plane[std::array::from_fn(|axis| ranges[axis].start + at[axis])] = band[at];
        }
    }
    flat(&plane)
}

fn decompositions() -> impl Strategy<Value = Decomposition> {
    let wavelet = prop::sample::select(
        &[Wavelet::Cdf53, Wavelet::Cdf97, Wavelet::Db2, Wavelet::Db3, Wavelet::Db4][..],
    );
    (wavelet, testing::dims(), 0usize..8, 0usize..4).prop_map(
        |(wavelet, shape, levels, z_levels)| {
            Decomposition::new(wavelet, shape, levels, z_levels.min(levels)).unwrap()
        },
    )
}

fn reference_bands(decomposition: &Decomposition, plane: Grid<i32>) -> Vec<Grid<i32>> {
    wavelet::forward(Isa::Reference, plane, &decomposition.levels, &mut GridPool::default())
}

proptest! {
    #![proptest_config(testing::cases(30))]

    #[test]
    fn colour_and_zigzag_match_their_formulas(pixels in prop::collection::vec(any::<[i32; 3]>(), 0..700)) {
        let planar = |pixels: &[[i32; 3]]| -> Vec<i32> {
            (0..3).flat_map(|channel| pixels.iter().map(move |pixel| pixel[channel])).collect()
        };
        let transform = |&[red, green, blue]: &[i32; 3]| {
            let between = blue.plus(red.minus(blue) >> 1);
            [between.plus(green.minus(between) >> 1), red.minus(blue), green.minus(between)]
        };
        let expected = planar(&pixels.iter().map(transform).collect::<Vec<_>>());
        let (passes, mut encoder) = start();
        let words = passes.colour_forward(&mut encoder, &passes.upload(&planar(&pixels))?)?;
        let symbols = passes.zigzag(&mut encoder, &words)?;
        let back = passes.unzigzag(&mut encoder, &symbols)?;
        let back = passes.colour_inverse(&mut encoder, &back)?;
        let codes: Vec<_> = expected.iter().map(|word| word.zigzag().unsigned()).collect();
        prop_assert_eq!(passes.read(&mut encoder, &symbols)?, codes);
        prop_assert_eq!(passes.read(&mut encoder, &back)?, planar(&pixels));
    }

    #[test]
    fn wavelets_match_the_reference_on_every_plane(split in decompositions(), textures in [testing::textures(), testing::textures()]) {
        let planes = textures.map(|texture| testing::plane(split.shape, texture));
        let samples = planes.each_ref().map(flat).concat();
        let (passes, mut encoder) = start();
        let bands = passes.wavelet_forward(&mut encoder, &split, &passes.upload(&samples)?)?;
        let back = passes.wavelet_inverse(&mut encoder, &split, &bands)?;
        let expected = planes.map(|plane| joined(&split, &reference_bands(&split, plane))).concat();
        prop_assert_eq!(passes.read(&mut encoder, &bands)?, expected);
        prop_assert_eq!(passes.read(&mut encoder, &back)?, samples);
    }

    #[test]
    fn quantizing_rounds_to_the_nearest_step(split in decompositions(), seed: u64, step in 1u32..5000) {
        let words = flat(&testing::plane(split.shape, (testing::Texture::Noise(20), seed)));
        let (passes, mut encoder) = start();
        let steps = passes.dequantize(&mut encoder, &split, &passes.upload(&vec![1; words.len()])?, step)?;
        let steps = passes.read(&mut encoder, &steps)?;
        prop_assert!(split.wavelet != Wavelet::Cdf53 || steps.iter().all(|&own| own == step as i32));
        let rounded = passes.quantize(&mut encoder, &split, &passes.upload(&words)?, step)?;
        let nearest = |(word, step): (&i32, i32)| (word.abs() + step / 2) / step * word.signum();
        let expected: Vec<_> = words.iter().zip(steps).map(nearest).collect();
        prop_assert_eq!(passes.read(&mut encoder, &rounded)?, expected);
    }

    #[test]
    fn tree_coding_matches_the_reference_at_every_resolution(
        split in decompositions(),
        texture in testing::textures(),
        qmin in 0u8..3,
        kept in 0usize..9,
    ) {
        let (places, scratch) = (split.places(), &mut Default::default());
        let mut bands = reference_bands(&split, testing::plane(split.shape, texture));
        let qmin = vec![qmin; split.levels.len()];
        let (passes, mut encoder) = start();
        let chunks = passes.bcwt_encode(&mut encoder, &split, &passes.upload(&joined(&split, &bands))?, &qmin)?;
        prop_assert_eq!(&chunks, &coder::bcwt::encode_dropping(Isa::Reference, &places, &bands, &qmin, scratch));

        let chunks: Vec<_> = chunks.iter().map(Vec::as_slice).collect();
        coder::bcwt::decode(Isa::Reference, Default::default(), &places, &chunks, &mut bands, scratch)?;
        let dropped = places.iter().zip(&mut bands).filter(|(place, _)| place.resolution >= kept);
        dropped.for_each(|(_, band)| band.padded_mut().fill(0));
        let status = passes.status();
        let words = passes.bcwt_decode(&mut encoder, &split, &chunks[..kept.min(chunks.len())], &status)?;
        passes.check(&mut encoder, &status)?;
        prop_assert_eq!(passes.read(&mut encoder, &words)?, joined(&split, &bands));
    }
}

#[test]
fn damaged_element_bits_show_in_the_status() {
    let (passes, mut encoder) = start();
    let split = Decomposition::new(Wavelet::Cdf53, [1, 2, 2], 0, 0).unwrap();
    let words = passes.upload(&[1, -1, 1, 1]).unwrap();
    let mut chunks = passes.bcwt_encode(&mut encoder, &split, &words, &[]).unwrap();
    // The two bytes of the one element now say that it is zero, which takes one bit.
    let length = chunks[0].len();
    chunks[0][length - 2] = 0;
    let status = passes.status();
    passes.bcwt_decode(&mut encoder, &split, &chunks, &status).unwrap();
    assert!(matches!(passes.check(&mut encoder, &status), Err(Error::Damaged(_))));
}
