//! Half floats as a sample type.

use ndarray::ArrayD;
use voxwave::half::f16;
use voxwave::{AnyArray, Decoder, Encoder, Mode};

use crate::common::{self, field, round_trip_everywhere};

#[test]
fn every_half_float_keeps_its_bits_everywhere() {
    round_trip_everywhere(
        &ArrayD::from_shape_fn(&[256, 256][..], |at| f16::from_bits((at[0] * 256 + at[1]) as u16))
            .into(),
    );
    round_trip_everywhere(
        &field(&[5, 33, 41]).mapv(|value| f16::from_f64((value * 90.0).round())).into(),
    );
}

#[test]
fn the_bound_holds_from_subnormal_numbers_to_the_largest() {
    for (turn, scale) in [2e-6, 1e-4, 1.0, 700.0, 6e4].into_iter().enumerate() {
        let mut samples = field(&[7, 31, 45]).mapv(|value| f16::from_f64(value * scale));
        samples[[1, 2, 3]] = f16::from_bits(0xfc01);
        let array = AnyArray::from(samples.clone());
        for (place, share) in [1e-4, 2e-3, 0.01, 0.3].into_iter().enumerate() {
            let mode = Mode::MaxError(scale * share);
            let bytes = Encoder::new().mode(mode).compress_any(&array).unwrap();
            let decoded = Decoder::new().decompress::<f16>(&bytes).unwrap();
            for (one, other) in samples.iter().zip(&decoded) {
                let is_near = (one.to_f64() - other.to_f64()).abs() <= scale * share;
                assert!(
                    is_near || one.to_bits() == other.to_bits(),
                    "{one} became {other} with {mode:?}"
                );
            }
            // A software GPU is slow, so the cases take turns.
            let is_in_turn = (turn + place) % 2 == 0;
            for (name, encoder, decoder) in
                is_in_turn.then(common::implementations).into_iter().flatten()
            {
                assert!(
                    encoder.mode(mode).compress_any(&array).unwrap() == bytes,
                    "{mode:?} with {name}"
                );
                assert!(
                    decoder.decompress_any(&bytes).unwrap() == decoded.clone().into(),
                    "{mode:?} with {name}"
                );
            }
        }
    }
}
