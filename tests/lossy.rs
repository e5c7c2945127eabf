//! Floats, 64-bit integers, and the promises of the lossy modes.

use ndarray::{Array3, ArrayD, Dimension, Zip};
use proptest::prelude::*;
use proptest::sample::select;
use voxwave::{
    AnyArray, Decoder, Encoder, Error, Info, Mode, SampleType, SpatialTransform, compare,
};

use crate::common;
use crate::common::{PATTERNS, Pattern, SAMPLE_TYPES, field, round_trip_everywhere, volume};

/// Asserts that every implementation writes the same bytes and reads the same samples.
fn everywhere(array: &AnyArray, setup: impl Fn(Encoder) -> Encoder) -> (Vec<u8>, AnyArray) {
    let bytes = setup(Encoder::new()).compress_any(array).unwrap();
    let decoded = Decoder::new().decompress_any(&bytes).unwrap();
    for (name, encoder, decoder) in common::implementations() {
        assert!(setup(encoder).compress_any(array).unwrap() == bytes, "other bytes from {name}");
        assert!(decoder.decompress_any(&bytes).unwrap() == decoded, "other samples from {name}");
    }
    (bytes, decoded)
}

fn on_cpu(array: &AnyArray, mode: Mode) -> (Vec<u8>, AnyArray) {
    let bytes = Encoder::new().mode(mode).compress_any(array).unwrap();
    let decoded = Decoder::new().decompress_any(&bytes).unwrap();
    (bytes, decoded)
}

/// Written apart from `voxwave::compare`, so that the two check each other.
fn assert_within(original: &AnyArray, decoded: &AnyArray, bound: f64) {
    fn all<T: Copy + std::fmt::Debug>(
        one: &ArrayD<T>,
        other: &ArrayD<T>,
        bound: f64,
        is_near: impl Fn(T, T) -> bool,
    ) {
        Zip::from(one).and(other).for_each(|&one, &other| {
            assert!(is_near(one, other), "{one:?} became {other:?}, beyond {bound:e}")
        });
    }
    let real = |one: f64, other: f64| one.is_finite() && (one - other).abs() <= bound;
    match (original, decoded) {
        (AnyArray::F32(one), AnyArray::F32(other)) => all(one, other, bound, |one, other| {
            one.to_bits() == other.to_bits() || real(one.into(), other.into())
        }),
        (AnyArray::F64(one), AnyArray::F64(other)) => all(one, other, bound, |one, other| {
            one.to_bits() == other.to_bits() || real(one, other)
        }),
        (AnyArray::I64(one), AnyArray::I64(other)) => {
            all(one, other, bound, |one, other| one.abs_diff(other) <= bound as u64)
        }
        (AnyArray::U64(one), AnyArray::U64(other)) => {
            all(one, other, bound, |one, other| one.abs_diff(other) <= bound as u64)
        }
        _ => {
            assert_eq!(original.sample_type(), decoded.sample_type());
            let value = |array: &AnyArray| {
                ArrayD::from_shape_fn(array.shape(), |at| array.value(at.slice()).unwrap())
            };
            all(&value(original), &value(decoded), bound, real);
        }
    }
    assert!(compare(original, decoded, None).unwrap().max_error <= bound);
}

fn bits_per_sample(bytes: &[u8]) -> f64 {
    8.0 * bytes.len() as f64 / Info::read(bytes).unwrap().shape().iter().product::<usize>() as f64
}

fn shapes() -> impl Strategy<Value = Vec<usize>> {
    prop_oneof![
        prop::collection::vec(1usize..4, 1..5),
        (1usize..70, 1usize..70).prop_map(|(y, x)| vec![y, x]),
        (1usize..12, 1usize..30, 5usize..40).prop_map(|(z, y, x)| vec![z, y, x]),
        (1usize..8, 1usize..20, 1usize..20, 2usize..4)
            .prop_map(|(z, y, x, channels)| vec![z, y, x, channels]),
    ]
}

/// A field of some size and offset, with some awkward samples strewn in, in one of the wide types;
/// and the size of its smooth part.
fn wide_arrays() -> impl Strategy<Value = (AnyArray, f64)> {
    let awkward = prop_oneof![
        any::<u64>().prop_map(f64::from_bits),
        any::<u32>().prop_map(|bits| f64::from(f32::from_bits(bits))),
        select(
            &[
                f64::NAN,
                f64::INFINITY,
                f64::NEG_INFINITY,
                -0.0,
                0.0,
                f64::MAX,
                f64::MIN,
                5e-324,
                1e-45,
                9.97e36,
                3.4028234e38
            ][..]
        ),
    ];
    let strewn = prop_oneof![
        Just(Vec::new()),
        prop::collection::vec((any::<prop::sample::Index>(), awkward), 1..6)
    ];
    let exponent = prop_oneof![3 => -10..40, 1 => -150..128, 1 => -1074..1023];
    let offset = prop_oneof![Just(0.0), (0..56).prop_map(|bits| 2f64.powi(bits))];
    (shapes(), 0..4, exponent, offset, any::<bool>(), strewn).prop_map(
        |(shape, kind, exponent, offset, is_steep, strewn)| {
            let scale = 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2);
            let mut values = field(&shape)
                .mapv(|value| (if is_steep { value.powi(25) } else { value } + offset) * scale);
            for (place, value) in strewn {
                let place = place.index(values.len());
                values.as_slice_mut().unwrap()[place] = value;
            }
            let array = match kind {
                0 => values.mapv(|value| value as f32).into(),
                1 => values.into(),
                2 => values.mapv(|value| value as i64 ^ (value.to_bits() & 3) as i64).into(),
                _ => values.mapv(|value| (value as u64).wrapping_neg()).into(),
            };
            (array, scale)
        },
    )
}

proptest! {
    #![proptest_config(common::seeded(3000))]

    #[test]
    fn the_bound_holds_for_wide_types((array, scale) in wide_arrays(), bits in -60.0..8.0f64) {
        let bound = (scale * bits.exp2()).min(f64::MAX);
        assert_within(&array, &on_cpu(&array, Mode::MaxError(bound)).1, bound);
    }

    #[test]
    fn wide_types_are_exact_by_default((array, _) in wide_arrays()) {
        prop_assert!(on_cpu(&array, Mode::Lossless).1 == array);
    }

    #[test]
    fn the_bound_holds_for_integers(shape in shapes(), kind in select(&SAMPLE_TYPES[..]), pattern in select(&PATTERNS[..]), bits in prop_oneof![-2.0..7.0f64, 0.0..34.0f64]) {
        let array = volume(kind, &shape, pattern);
        assert_within(&array, &on_cpu(&array, Mode::MaxError(bits.exp2())).1, bits.exp2());
    }
}

proptest! {
    #![proptest_config(common::seeded(60))]

    #[test]
    fn every_implementation_agrees((array, _) in wide_arrays(), bits in -12.0..-1.0f64, decibels in 10.0..90.0f64) {
        round_trip_everywhere(&array);
        for mode in [Mode::MaxRelativeError(bits.exp2()), Mode::Psnr(decibels)] {
            let (bytes, decoded) = everywhere(&array, |encoder| encoder.mode(mode));
            Decoder::new().verify_against(&bytes, &array).unwrap();
            if let Some(bound) = Info::read(&bytes).unwrap().max_error() {
                assert_within(&array, &decoded, bound);
            }
        }
    }
}

#[test]
fn every_nan_payload_survives_every_mode() {
    let mut values = field(&[40, 50]).mapv(|value| value as f32);
    for payloads in [3, 600] {
        for (index, value) in values.iter_mut().step_by(3).take(payloads).enumerate() {
            *value = f32::from_bits(0xff80_0001 + index as u32);
        }
        let array = AnyArray::from(values.clone());
        for mode in
            [Mode::Lossless, Mode::MaxError(0.05), Mode::Psnr(40.0), Mode::BitsPerSample(14.0)]
        {
            assert_within(&array, &on_cpu(&array, mode).1, 0.5);
        }
    }
}

#[test]
fn a_psnr_is_reached_and_barely_overshot() {
    let smooth = field(&[20, 60, 70]);
    let cases: [(AnyArray, &[f64]); 4] = [
        (smooth.mapv(|value| value as f32).into(), &[25.0, 60.0, 110.0]),
        (smooth.clone().into(), &[45.5, 200.0]),
        (volume(SampleType::I16, &[9, 64, 64], Pattern::Cutout), &[30.0, 45.0]),
        (volume(SampleType::U8, &[90, 100, 3], Pattern::Smooth), &[35.0, 42.0]),
    ];
    for (array, targets) in cases {
        for &target in targets {
            let reached =
                compare(&array, &on_cpu(&array, Mode::Psnr(target)).1, None).unwrap().psnr();
            assert!(
                (target..target + 0.5).contains(&reached),
                "{reached} for {target} on {}",
                array.sample_type()
            );
        }
    }
}

#[test]
fn a_size_is_nearly_filled_and_never_exceeded() {
    let smooth = field(&[20, 60, 70]);
    let cases: [(AnyArray, &[f64]); 3] = [
        (smooth.mapv(|value| value as f32).into(), &[0.1, 2.0, 12.0]),
        (smooth.into(), &[1.0, 24.0, 40.0]),
        (volume(SampleType::U8, &[90, 100, 3], Pattern::Noise), &[0.5, 6.0]),
    ];
    for (array, targets) in cases {
        for &target in targets {
            let encoder =
                Encoder::new().mode(Mode::BitsPerSample(target)).attach("counts too", [7; 100]);
            let bits = bits_per_sample(&encoder.compress_any(&array).unwrap());
            assert!(
                (0.97 * target..=target).contains(&bits),
                "{bits} for {target} on {}",
                array.sample_type()
            );
        }
    }
}

#[test]
fn sizes_agree_on_every_device_and_turn_lossless_when_they_can() {
    let array = volume(SampleType::U16, &[8, 50, 60], Pattern::Smooth);
    assert!(everywhere(&array, |encoder| encoder.mode(Mode::BitsPerSample(0.8))).1 != array);
    assert!(on_cpu(&array, Mode::BitsPerSample(15.0)).1 == array);
    let too_few = Encoder::new().mode(Mode::BitsPerSample(0.001)).compress_any(&array);
    assert!(too_few.unwrap_err().to_string().contains("too few"));
}

#[test]
fn a_bound_below_the_spacing_is_lossless() {
    let floats = AnyArray::from(field(&[30, 40]).mapv(|value| value as f32 + 300.0));
    for (array, bound) in [
        (floats.clone(), 1e-6),
        (floats, 0.0),
        (volume(SampleType::I16, &[30, 40], Pattern::Smooth), 0.99),
    ] {
        assert!(on_cpu(&array, Mode::MaxError(bound)).1 == array);
    }
}

#[test]
fn fill_values_come_back_and_cost_little() {
    let sea = field(&[120, 160]).mapv(|value| value as f32);
    let plain = on_cpu(&sea.clone().into(), Mode::MaxRelativeError(1e-3)).0;
    let range = Info::read(&plain).unwrap().max_error().unwrap();
    for (fill, is_named) in
        [(9.97e36, false), (-999.0, false), (f32::NAN, false), (0.25, true), (0.0, true)]
    {
        let is_land = |at: &[usize]| (at[0] as i32 - 50).pow(2) + (at[1] as i32 - 70).pow(2) < 1200;
        let array =
            ArrayD::from_shape_fn(
                sea.shape(),
                |at| if is_land(at.slice()) { fill } else { sea[at] },
            );
        let name =
            |encoder: Encoder| if is_named { encoder.fill_value(fill.into()) } else { encoder };
        let (bytes, decoded) = everywhere(&array.clone().into(), |encoder| {
            name(encoder).mode(Mode::MaxRelativeError(1e-3))
        });
        assert!(Info::read(&bytes).unwrap().max_error() <= Some(range));
        assert!(
            bytes.len() < plain.len() + plain.len() / 10,
            "{fill}: {} against {}",
            bytes.len(),
            plain.len()
        );
        assert_within(&array.into(), &decoded, range);
        let AnyArray::F32(decoded) = decoded else { unreachable!() };
        assert!(
            decoded
                .indexed_iter()
                .all(|(at, value)| !is_land(at.slice()) || value.to_bits() == fill.to_bits())
        );
    }
}

#[test]
fn whole_and_few_valued_floats_compress_like_integers() {
    let integers = field(&[16, 64, 64]).mapv(|value| (value * 300.0) as i16);
    let size = |array: AnyArray| round_trip_everywhere(&array).len() as f64;
    let expected = size(integers.clone().into());
    let tenths = integers.mapv(|value| f64::from(value) * 0.1);
    for (array, allowance) in [
        (integers.mapv(f32::from).into(), 1.01),
        (integers.mapv(f64::from).into(), 1.01),
        (integers.mapv(|value| i64::from(value) + (1 << 60)).into(), 1.01),
        (tenths.mapv(|value| value as f32).into(), 1.08),
        (tenths.into(), 1.08),
    ] {
        let found = size(array);
        assert!(found < expected * allowance, "{found} against {expected}");
    }
}

#[test]
fn bad_settings_are_refused() {
    let array = Array3::<u8>::zeros((2, 8, 8));
    let modes = [
        Mode::MaxError(-1.0),
        Mode::MaxError(f64::NAN),
        Mode::MaxRelativeError(f64::INFINITY),
        Mode::Psnr(0.0),
        Mode::BitsPerSample(-2.0),
    ];
    let fills = [256.0, 0.5, f64::NAN].map(|fill| Encoder::new().fill_value(fill));
    for encoder in modes.map(|mode| Encoder::new().mode(mode)).into_iter().chain(fills) {
        assert!(matches!(encoder.compress(&array), Err(Error::InvalidSetting(_))), "{encoder:?}");
    }
}

#[test]
fn verifying_against_another_array_fails() {
    let values = field(&[30, 40]);
    let (array, moved) = (AnyArray::from(values.clone()), AnyArray::from(values + 0.05));
    for mode in [Mode::Lossless, Mode::MaxError(0.01), Mode::Psnr(60.0)] {
        let bytes = on_cpu(&array, mode).0;
        Decoder::new().verify_against(&bytes, &array).unwrap();
        assert!(Decoder::new().verify_against(&bytes, &moved).is_err(), "{mode:?}");
    }
}

#[test]
fn compare_measures_data_only() {
    let original =
        ndarray::arr1(&[0.0f32, 10.0, 4.0, 6.0, f32::NAN, f32::INFINITY]).into_dyn().into();
    let other = ndarray::arr2(&[[1.0f64, 7.0, 4.0, 6.0, f64::NAN, 3.0]]).into_dyn().into();
    let found = compare(&original, &other, None).unwrap();
    assert_eq!((found.max_error, found.value_range, found.changed_specials), (3.0, 10.0, 1));
    assert!((found.rmse - 2.5f64.sqrt()).abs() < 1e-12 && (found.psnr() - 16.0206).abs() < 1e-3);
    assert!(compare(&original, &field(&[5]).into(), None).is_err());
}

#[test]
fn labels_ramps_and_coarse_values_are_no_larger_than_lossless() {
    /// What the header spends on a lossy mode.
    const MODE_BYTES: usize = 16;
    let shape = [24, 90, 100];
    let labels = field(&shape).mapv(|value| ((value * 4.0 + 40.0) as u32 * 997 % 251) as u16);
    let arrays: [AnyArray; 8] = [
        ArrayD::from_shape_fn(&shape[..], |at| ((at[0] + at[1] + at[2]) as f32 / 9.0).sin()).into(),
        labels.clone().into(),
        volume(SampleType::U8, &[90, 100, 3], Pattern::Smooth),
        volume(SampleType::I16, &[9, 64, 64], Pattern::Cutout),
        labels.mapv(f32::from).into(),
        labels.index_axis(ndarray::Axis(0), 0).mapv(i64::from).into(),
        ArrayD::from_shape_fn(&shape[..], |at| (at[0] + 2 * at[1] + at[2]) as i16).into(),
        field(&shape).mapv(|value| (value * 900.0).round() as f32 * 8.0).into(),
    ];
    for (number, array) in arrays.iter().enumerate() {
        let lossless = on_cpu(array, Mode::Lossless).0.len();
        for mode in [
            Mode::MaxError(1e-3),
            Mode::MaxError(0.03),
            Mode::MaxError(2.0),
            Mode::Psnr(50.0),
            Mode::Psnr(65.0),
            Mode::Psnr(110.0),
        ] {
            let lossy = on_cpu(array, mode).0.len();
            assert!(
                lossy <= lossless + MODE_BYTES,
                "array {number} with {mode:?}: {lossy} against {lossless}"
            );
        }
    }
    let (_, decoded) = everywhere(&arrays[0], |encoder| encoder.mode(Mode::MaxError(2.0)));
    assert_within(&arrays[0], &decoded, 2.0);
}

#[test]
fn channels_that_follow_from_each_other_are_no_larger_than_lossless() {
    let noise = |at: usize| (at * at * at + 7 * at) % 1021;
    let spectra = ArrayD::from_shape_fn(&[140, 150, 24][..], |at| {
        (noise((at[0] * 150 + at[1]) % 4099) + 3 * at[2]) as u16
    });
    let size =
        |mode| Encoder::new().channels_last(true).mode(mode).compress(&spectra).unwrap().len();
    let lossless = size(Mode::Lossless);
    for mode in
        [Mode::MaxError(0.5), Mode::MaxError(2.0), Mode::Psnr(60.0), Mode::BitsPerSample(3.0)]
    {
        assert!(size(mode) <= lossless + 16, "{mode:?}: {} against {lossless}", size(mode));
    }
}

#[test]
fn a_well_resolved_field_is_no_larger_than_with_the_wavelet_at_tight_bounds() {
    let smooth = Array3::from_shape_fn((24, 96, 96), |(z, y, x)| {
        let [z, y, x] = [z, y, x].map(|own| own as f32 / 14.0);
        (2.1 * z).sin() + (1.3 * y).cos() * (0.9 * x + z).sin() / (1.0 + x * y / 9.0)
    });
    for share in [1e-4, 1e-5] {
        let encoder = Encoder::new().mode(Mode::MaxRelativeError(share));
        let [chosen, wavelet] = [encoder.clone(), encoder.transform(SpatialTransform::Cdf97)]
            .map(|own| own.compress(&smooth).unwrap().len());
        assert!(chosen < wavelet + wavelet / 20, "{chosen} and {wavelet} bytes at {share}");
    }
}
