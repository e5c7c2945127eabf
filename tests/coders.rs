//! The `bcwt` and `rlh` coders in whole files.

use std::path::PathBuf;

use proptest::prelude::*;
use proptest::sample::select;
use voxwave::SampleType::{self, I8, I16, I32, U8, U16};
use voxwave::{AnyArray, Coder, Decoder, Encoder, Info, Mode};

use crate::common;
use crate::common::{PATTERNS, Pattern, SAMPLE_TYPES, field, volume};

const CODERS: [Coder; 2] = [Coder::Bcwt, Coder::Rlh];

fn assert_decodes_to(bytes: &[u8], expected: &AnyArray, what: &str) {
    for (name, _, decoder) in common::implementations() {
        assert!(decoder.decompress_any(bytes).unwrap() == *expected, "{what} with {name}");
    }
}

/// With a bound the coder changes nothing but the size, so `ans` gives the samples to expect.
fn behaves_as_ans(array: &AnyArray, mode: Mode) {
    let with_ans = Encoder::new().mode(mode).compress_any(array).unwrap();
    let expected = Decoder::new().decompress_any(&with_ans).unwrap();
    for coder in CODERS {
        let bytes = Encoder::new().mode(mode).coder(coder).compress_any(array).unwrap();
        assert_eq!(Info::read(&bytes).unwrap().coder(), coder);
        for (name, encoder, _) in common::implementations() {
            let own = encoder.mode(mode).coder(coder).compress_any(array).unwrap();
            assert!(own == bytes, "other {coder} bytes from {name}");
        }
        assert_decodes_to(&bytes, &expected, coder.name());
    }
}

proptest! {
    #![proptest_config(common::seeded(30))]

    #[test]
    fn every_integer_type_and_shape(
        sample_type in select(&SAMPLE_TYPES[..]),
        pattern in select(&PATTERNS[..]),
        shape in (prop::collection::vec(1usize..7, 0..3), 1usize..70, 1usize..70)
            .prop_map(|(outer, y, x)| [outer, vec![y, x]].concat()),
    ) {
        behaves_as_ans(&volume(sample_type, &shape, pattern), Mode::Lossless);
    }
}

#[test]
fn thin_shapes_channels_and_several_bricks() {
    for shape in
        [&[1][..], &[1, 1, 1], &[3000], &[900, 1], &[500, 1, 1], &[47, 63, 3], &[17, 257, 257]]
    {
        behaves_as_ans(&volume(U16, shape, Pattern::Smooth), Mode::Lossless);
    }
}

#[test]
fn floats_and_error_bounds() {
    let mut doubles = field(&[12, 40, 50]);
    doubles[[3, 4, 5]] = f64::NAN;
    for array in [doubles.mapv(|value| value as f32).into(), doubles.into()] {
        for mode in [Mode::Lossless, Mode::MaxError(1e-2), Mode::MaxError(1e-5)] {
            behaves_as_ans(&array, mode);
        }
    }
    behaves_as_ans(&volume(I16, &[9, 64, 64], Pattern::Padded), Mode::MaxError(2.0));
}

#[test]
fn a_budget_of_bits_and_a_psnr_are_met() {
    let array: AnyArray = field(&[12, 40, 50]).into();
    for coder in CODERS {
        let compress = |mode| Encoder::new().coder(coder).mode(mode).compress_any(&array).unwrap();
        let bits = 8.0 * compress(Mode::BitsPerSample(2.0)).len() as f64 / 24_000.0;
        assert!((1.5..=2.0).contains(&bits), "{coder}: {bits}");
        let decoded = Decoder::new().decompress_any(&compress(Mode::Psnr(60.0))).unwrap();
        assert!(voxwave::compare(&array, &decoded, None).unwrap().psnr() >= 60.0, "{coder}");
    }
}

/// Files that earlier releases wrote, once with each coder. They are only ever added.
const GOLDEN: &[(&str, SampleType, &[usize], Pattern)] = &[
    ("u16-smooth", U16, &[12, 45, 70], Pattern::Smooth),
    ("i16-padded", I16, &[3, 64, 64], Pattern::Padded),
    ("u8-labels", U8, &[20, 48, 48], Pattern::Labels),
    ("i8-cutout", I8, &[7, 40, 64], Pattern::Cutout),
    ("i32-junk-above", I32, &[3, 30, 40], Pattern::JunkAbove),
];

fn golden_files() -> impl Iterator<Item = (PathBuf, Coder, AnyArray)> {
    GOLDEN.iter().flat_map(|&(name, sample_type, shape, pattern)| {
        CODERS.map(|coder| {
            let path = format!("{}/tests/golden/v1-{coder}-{name}.vxw", env!("CARGO_MANIFEST_DIR"));
            (path.into(), coder, volume(sample_type, shape, pattern))
        })
    })
}

#[test]
fn golden_files_of_both_coders_decode_everywhere() {
    for (path, coder, expected) in golden_files() {
        let bytes = std::fs::read(&path).unwrap();
        assert_eq!(Info::read(&bytes).unwrap().coder(), coder);
        assert_decodes_to(&bytes, &expected, &path.to_string_lossy());
    }
}

/// Run with `--ignored` after adding a line to `GOLDEN`.
#[test]
#[ignore = "writes to the source tree"]
fn write_missing_golden_files() {
    for (path, coder, array) in golden_files().filter(|(path, ..)| !path.exists()) {
        std::fs::write(path, Encoder::new().coder(coder).compress_any(&array).unwrap()).unwrap();
    }
}
