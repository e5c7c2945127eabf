//! Lossy samples stay within the range of their source, and off its fill value.

use std::cell::Cell;

use ndarray::{ArrayD, Dimension, indices};
use voxwave::SampleType::{self, *};
use voxwave::stream::{Reader, Region};
use voxwave::{AnyArray, Decoder, Encoder, Mode};

use crate::common::{self, field};

const SHAPE: [usize; 3] = [9, 40, 70];

thread_local!(static CASES: Cell<usize> = const { Cell::new(0) });

fn typed(kind: SampleType, values: &ArrayD<f64>) -> AnyArray {
    match kind {
        U8 => values.mapv(|value| value as u8).into(),
        I16 => values.mapv(|value| value as i16).into(),
        U32 => values.mapv(|value| value as u32).into(),
        U64 => values.mapv(|value| value as u64).into(),
        F16 => values.mapv(voxwave::half::f16::from_f64).into(),
        F32 => values.mapv(|value| value as f32).into(),
        _ => values.clone().into(),
    }
}

fn values(array: &AnyArray) -> Vec<f64> {
    indices(array.shape()).into_iter().map(|at| array.value(at.slice()).unwrap()).collect()
}

/// Levels 0 and 1, after checking the mode's promise and that all implementations agree. A software
/// GPU is slow, so it takes one case in five.
fn levels(array: &AnyArray, mode: Mode, fill: Option<f64>) -> [Vec<f64>; 2] {
    let set = |encoder: Encoder| fill.into_iter().fold(encoder.mode(mode), Encoder::fill_value);
    let bytes = set(Encoder::new()).compress_any(array).unwrap();
    let read = |decoder: Decoder| {
        let reader = Reader::new(bytes.clone()).unwrap().decoder(decoder);
        [0, 1].map(|level| reader.read_any(&Region::whole(level)).unwrap())
    };
    let decoded = read(Decoder::new());
    let is_in_turn = CASES.replace(CASES.get() + 1).is_multiple_of(5);
    for (name, encoder, decoder) in is_in_turn.then(common::implementations).into_iter().flatten() {
        assert!(set(encoder).compress_any(array).unwrap() == bytes, "{mode:?} with {name}");
        assert!(read(decoder) == decoded, "{mode:?} with {name}");
    }
    let difference = voxwave::compare(array, &decoded[0], fill).unwrap();
    match mode {
        Mode::MaxError(bound) => assert!(difference.max_error <= bound, "{mode:?}"),
        Mode::Psnr(decibels) => assert!(difference.psnr() >= decibels, "{mode:?}"),
        _ => {}
    }
    decoded.each_ref().map(values)
}

#[test]
fn no_sample_leaves_the_range_of_the_source() {
    let rain = field(&SHAPE).mapv(|value| (value * 90.0).clamp(0.0, 60.0) + 11.0);
    for kind in [U8, I16, U32, U64, F16, F32, F64] {
        for mode in
            [Mode::MaxError(7.0), Mode::MaxError(1e-7), Mode::Psnr(25.0), Mode::BitsPerSample(0.5)]
        {
            for level in levels(&typed(kind, &rain), mode, None) {
                assert!(
                    level.iter().all(|value| (11.0..=71.0).contains(value)),
                    "{kind} with {mode:?}"
                );
            }
        }
    }
}

#[test]
fn only_fill_values_come_back_as_the_fill_value() {
    for (kind, fill) in
        [(U8, 100.0), (I16, 0.0), (U64, 100.0), (F16, 0.0), (F32, 0.0), (F32, -1.0), (F64, 0.0)]
    {
        // The last is a plateau just beside the fill value.
        for [low, high] in [[-50.0, 50.0], [-50.0, 0.0], [0.0, 50.0], [-1.0, 1.5]] {
            let mut numbers = field(&SHAPE).mapv(|value| (value * 30.0).clamp(low, high) + fill);
            numbers.iter_mut().step_by(97).for_each(|value| *value = fill);
            numbers[[3, 3, 3]] = if fill == 0.0 { -0.0 } else { fill };
            let array = typed(kind, &numbers);
            for mode in [Mode::MaxError(1.0), Mode::MaxError(9.0), Mode::Psnr(25.0)] {
                let [decoded, _] = levels(&array, mode, Some(fill));
                let agree = |(one, other): (f64, f64)| {
                    (one == fill) == (other == fill) && !other.is_subnormal()
                };
                assert!(
                    values(&array).into_iter().zip(decoded).all(agree),
                    "{kind} from {low} to {high}, {mode:?}"
                );
            }
        }
    }
}
