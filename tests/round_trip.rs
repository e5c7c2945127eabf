//! Every implementation writes the same bytes and gets every sample back.

use proptest::prelude::*;
use proptest::sample::select;
use voxwave::{Decoder, Encoder, Info, SampleType};

use crate::common;
use crate::common::{PATTERNS, Pattern, SAMPLE_TYPES, round_trip_everywhere, volume};

fn shapes() -> impl Strategy<Value = Vec<usize>> {
    prop_oneof![
        prop::collection::vec(1usize..6, 1..7),
        (1usize..150, 1usize..150).prop_map(|(y, x)| vec![y, x]),
        (1usize..20, 1usize..50, 1usize..70).prop_map(|(z, y, x)| vec![z, y, x]),
        (1usize..70, 1usize..70, 1usize..5).prop_map(|(y, x, channels)| vec![y, x, channels]),
        (1usize..4, 1usize..9, 1usize..40, 1usize..40).prop_map(|(t, z, y, x)| vec![t, z, y, x]),
    ]
}

proptest! {
    #![proptest_config(common::seeded(150))]

    #[test]
    fn any_shape_type_and_content(shape in shapes(), sample_type in select(&SAMPLE_TYPES[..]), pattern in select(&PATTERNS[..])) {
        round_trip_everywhere(&volume(sample_type, &shape, pattern));
    }
}

#[test]
fn every_type_with_every_pattern() {
    for (sample_type, pattern) in
        SAMPLE_TYPES.into_iter().flat_map(|kind| PATTERNS.map(|pattern| (kind, pattern)))
    {
        round_trip_everywhere(&volume(sample_type, &[7, 63, 47], pattern));
    }
}

#[test]
fn degenerate_shapes() {
    let shapes: [&[usize]; 8] = [
        &[1],
        &[1, 1],
        &[1, 1, 1],
        &[1, 1, 1, 1],
        &[1, 20_000],
        &[20_000, 1],
        &[17_000, 1, 5],
        &[3000, 1, 2, 5],
    ];
    for shape in shapes {
        round_trip_everywhere(&volume(SampleType::I16, shape, Pattern::Smooth));
    }
}

#[test]
fn an_edge_brick_one_sample_thick() {
    for axis in 1..4 {
        let mut shape = [1; 5];
        shape[axis] = 16_385;
        let bytes = round_trip_everywhere(&volume(SampleType::U16, &shape, Pattern::Smooth));
        assert_eq!(Info::read(&bytes).unwrap().brick_shape()[axis], 16_384);
    }
}

#[test]
fn many_channels() {
    let array = volume(SampleType::U16, &[9, 11, 700], Pattern::Smooth);
    for (name, encoder, decoder) in common::implementations() {
        let bytes = encoder.channels_last(true).compress_any(&array).unwrap();
        assert_eq!(Info::read(&bytes).unwrap().channels(), 700);
        assert!(decoder.decompress_any(&bytes).unwrap() == array, "{name}");
    }
}

#[test]
fn the_thread_count_does_not_change_the_bytes() {
    let array = volume(SampleType::I16, &[24, 5, 130, 130], Pattern::Padded);
    let expected = Encoder::new().threads(1).compress_any(&array).unwrap();
    assert_eq!(Info::read(&expected).unwrap().brick_count(), 4);
    for threads in [2, 3, 64] {
        assert!(Encoder::new().threads(threads).compress_any(&array).unwrap() == expected);
        assert!(Decoder::new().threads(threads).decompress_any(&expected).unwrap() == array);
    }
}

#[cfg(feature = "gpu")]
#[test]
fn a_volume_of_several_gpu_batches() {
    let slice =
        |z: usize, y: usize, x: usize| if y < 40 && x < 300 { (x * y / 50 + z) as u8 } else { 0 };
    let array =
        ndarray::Array3::from_shape_fn((50, 512, 512), |(z, y, x)| slice(z, y, x)).into_dyn();
    let bytes = Encoder::new().device(common::gpu()).compress(&array).unwrap();
    assert!(bytes == voxwave::compress(&array).unwrap());
    assert!(Decoder::new().device(common::gpu()).decompress::<u8>(&bytes).unwrap() == array);
}

#[test]
fn noise_grows_by_less_than_one_percent() {
    let shapes: [&[usize]; 6] =
        [&[40, 300, 300], &[1500, 1300], &[1, 300_000], &[300_000, 1], &[4000, 2, 3, 5], &[5, 7]];
    for (shape, sample_type) in shapes
        .into_iter()
        .zip(SAMPLE_TYPES.into_iter().rev())
        .chain(shapes.map(|shape| (shape, SampleType::U8)))
    {
        let array = volume(sample_type, shape, Pattern::Noise);
        let size = Encoder::new().compress_any(&array).unwrap().len() as u64;
        assert!(
            size < array.raw_bytes() + array.raw_bytes() / 100 + 128,
            "{shape:?} of {sample_type}: {size}"
        );
    }
}

#[test]
fn each_kind_of_content_finds_its_path() {
    let bits = |pattern| {
        let array = volume(SampleType::I16, &[16, 128, 128], pattern);
        16.0 * Encoder::new().compress_any(&array).unwrap().len() as f64 / array.raw_bytes() as f64
    };

    let limits = [
        (Pattern::Constant, 0.01),
        (Pattern::Labels, 0.35),
        (Pattern::Padded, 1.5),
        (Pattern::Smooth, 3.5),
        (Pattern::Rescaled, 6.5),
    ];
    for (pattern, limit) in limits {
        assert!(bits(pattern) < limit, "{pattern:?}: {}", bits(pattern));
    }
}
