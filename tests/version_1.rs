//! Writing format version 1. python/tests/test_format.py holds such streams to that version's fields, and
//! scripts/check_first_release.py has the first release read them.

use voxwave::{
    AnyArray, ChannelTransform, Coder, Decoder, Effort, Encoder, Error, Info, Mode, SampleType,
    SpatialTransform,
};

use crate::common::{self, PATTERNS, SAMPLE_TYPES, sections, volume};

fn first() -> Encoder {
    Encoder::new().format_version(1)
}

fn check(encoder: &Encoder, array: &AnyArray) {
    let file = encoder.compress_any(array).unwrap();
    assert_eq!(Info::read(&file).unwrap().format_version(), 1);
    assert!(sections(&file).iter().all(|(tag, _)| !matches!(tag, b"size" | b"fill")));
    Decoder::new().verify_against(&file, array).unwrap();
}

#[test]
fn every_pattern_coder_and_shape_comes_back() {
    let shapes: [&[usize]; 5] = [&[9, 40, 150], &[70, 33, 3], &[3, 5, 20, 33], &[300], &[1, 1, 1]];
    for (turn, pattern) in PATTERNS.into_iter().enumerate() {
        for (index, shape) in shapes.into_iter().enumerate() {
            let array = volume(SAMPLE_TYPES[(turn + index) % SAMPLE_TYPES.len()], shape, pattern);
            check(&first(), &array);
            check(&first().coder(Coder::ALL[(turn + index) % Coder::ALL.len()]), &array);
        }
    }
    check(&first(), &volume(SampleType::I16, &[9, 512, 512], common::Pattern::Padded));
}

#[test]
fn floats_keep_the_promise_of_every_mode() {
    let field = common::field(&[4, 8, 30, 45]).mapv(|own| if own > 1.5 { f64::NAN } else { own });
    let modes = [
        Mode::MaxError(0.1),
        Mode::MaxRelativeError(1e-5),
        Mode::Psnr(45.0),
        Mode::BitsPerSample(3.0),
    ];
    for mode in modes.into_iter().chain([Mode::Lossless]) {
        check(&first().mode(mode), &field.clone().into());
        check(&first().mode(mode), &field.mapv(|own| own as f32).into());
    }
}

#[test]
fn what_it_cannot_hold_is_named() {
    let (field, bounded) = (common::field(&[5, 20, 30, 2]), first().mode(Mode::MaxError(0.1)));
    let refusals = [
        (first().coder(Coder::Vq).mode(Mode::BitsPerSample(2.0)), "vq"),
        (first().transform(SpatialTransform::Db2), "db2"),
        (bounded.clone().transform(SpatialTransform::Dct), "dct"),
        (bounded.clone().channel_transform(ChannelTransform::Klt), "KLT"),
        (first().effort(Effort::Archive), "effort 4"),
        (first().frames_together(2), "frames"),
        (first().axes(crate::axes::named("time y x channel")), "axes"),
        (bounded.fill_value(0.0), "fill value 0"),
        #[cfg(feature = "gpu")]
        (first().device(common::gpu()), "GPU"),
        (Encoder::new().format_version(3), "not 1 or 2"),
    ];
    let halves = first().compress(&field.mapv(voxwave::half::f16::from_f64));
    let results = refusals.map(|(encoder, cause)| (encoder.compress(&field), cause));
    for (result, cause) in results.into_iter().chain([(halves, "half floats")]) {
        let is_named = |why: &str| why.contains("format version") && why.contains(cause);
        assert!(
            matches!(&result, Err(Error::InvalidSetting(why)) if is_named(why)),
            "{cause}: {:?}",
            result.err()
        );
    }
}
