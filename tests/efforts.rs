//! What higher efforts and the prediction of channels gain, on every device.

use ndarray::{ArrayD, Axis};
use voxwave::{AnyArray, Effort, Encoder, Mode, SampleType};

use crate::common::{Pattern, field, implementations, spectra, volume};

const EFFORTS: [Effort; 4] = [Effort::Fast, Effort::Normal, Effort::Thorough, Effort::Archive];

/// The size of the stream, which every implementation must write and read.
fn size_everywhere(array: &AnyArray, configure: impl Fn(Encoder) -> Encoder) -> usize {
    let expected = configure(Encoder::new()).compress_any(array).unwrap();
    for (name, encoder, decoder) in implementations() {
        assert!(configure(encoder).compress_any(array).unwrap() == expected, "{name}");
        decoder.verify_against(&expected, array).expect(name);
    }
    expected.len()
}

/// Noise that is blurred along y on the left and along x on the right, as no one predictor suits.
fn grained([depth, height, width]: [usize; 3]) -> AnyArray {
    let AnyArray::U16(noise) =
        volume(SampleType::U16, &[depth, height + 4, width + 4], Pattern::Noise)
    else {
        unreachable!()
    };
    let blurred = |at: ndarray::IxDyn| {
        let [down, right] = if at[2] < width / 2 { [1, 0] } else { [0, 1] };
        let tap = |(step, weight): (usize, u16)| {
            weight * (noise[[at[0], at[1] + step * down, at[2] + step * right]] >> 10)
        };
        [1, 3, 4, 2].into_iter().enumerate().map(tap).sum::<u16>()
    };
    ArrayD::from_shape_fn(&[depth, height, width][..], blurred).into()
}

#[test]
fn each_effort_is_smaller_than_the_one_before() {
    let array = grained([3, 150, 260]);
    let sizes = EFFORTS.map(|effort| size_everywhere(&array, |own| own.effort(effort)));
    assert!(sizes.is_sorted_by(|lower, higher| lower > higher), "{sizes:?}");
}

#[test]
fn every_effort_keeps_every_kind_of_brick() {
    let floats = AnyArray::from(field(&[3, 40, 70]).mapv(|value| value as f32));
    let patterns = [Pattern::Padded, Pattern::Labels, Pattern::Extremes, Pattern::Constant];
    let others = [
        volume(SampleType::U8, &[47, 63, 3], Pattern::Smooth),
        volume(SampleType::U32, &[1, 900], Pattern::Smooth),
    ];
    for effort in [Effort::Fast, Effort::Thorough, Effort::Archive] {
        for array in patterns
            .map(|pattern| volume(SampleType::I16, &[3, 47, 63], pattern))
            .iter()
            .chain(&others)
        {
            size_everywhere(array, |own| own.effort(effort));
        }
        for mode in [Mode::Lossless, Mode::MaxError(1e-4)] {
            size_everywhere(&floats, |own| own.effort(effort).mode(mode));
        }
    }
}

#[test]
fn channels_are_predicted_from_those_before_them() {
    let mut padded = spectra(&[70, 70, 24]);
    padded.slice_axis_mut(Axis(1), (..12).into()).fill(60_000);
    // Each channel has gaps of its own between its values.
    let mut scaled = spectra(&[200, 200, 6]);
    scaled.indexed_iter_mut().for_each(|(at, own)| *own = *own / 8 * [7, 5, 3][at[2] % 3]);
    let cases =
        [spectra(&[70, 90, 2]), spectra(&[40, 50, 70]), spectra(&[6, 40, 50, 12]), padded, scaled];
    for array in cases {
        let axis = Axis(array.ndim() - 1);
        let alone = |channel| Encoder::new().channels_last(false).compress(&channel).unwrap().len();
        let (apart, any) = (array.axis_iter(axis).map(alone).sum::<usize>(), array.clone().into());
        for effort in [Effort::Normal, Effort::Archive] {
            let settings = |own: Encoder| own.channels_last(true).effort(effort);
            // A regression takes a software GPU long, so it gets one case that is stacked and one that is not.
            let together = if effort == Effort::Normal || array.shape()[0] == 70 {
                size_everywhere(&any, settings)
            } else {
                let bytes = settings(Encoder::new()).compress_any(&any).unwrap();
                assert!(voxwave::Decoder::new().decompress_any(&bytes).unwrap() == any);
                bytes.len()
            };
            assert!(together * 10 < apart * 9, "{:?}: {together} against {apart}", array.shape());
        }
    }
}
