//! Series whose frames are coded together.

use ndarray::{Array4, ArrayD, s};
use voxwave::stream::{Reader, Region};
use voxwave::{AnyArray, Coder, Effort, Encoder, Info, Mode};

use crate::common;

/// Even in [-1, 1), from a position.
fn noise(at: [usize; 4]) -> f64 {
    let hash = at.iter().fold(7u64, |hash, &own| {
        (hash ^ own as u64 ^ hash >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    });
    (hash >> 40) as f64 / f64::from(1 << 23) - 1.0
}

/// A texture with detail at several scales, which can be sampled anywhere.
pub fn texture([z, y, x]: [f64; 3]) -> f64 {
    let wave = |number: usize| {
        let [along_z, along_y, along_x, phase] =
            [0, 1, 2, 3].map(|part| noise([number, part, 1, 2]));
        let pitch = 0.06 * 1.16f64.powi(number as i32);
        (pitch * (along_z * z + along_y * y + along_x * x) + 9.0 * phase).sin() / pitch.sqrt()
    };
    2000.0 + 40.0 * (0..24).map(wave).sum::<f64>()
}

/// It moves by `step` along z, y and x in each frame, under noise of this size.
pub fn moving(shape: [usize; 4], step: [f64; 3], grain: f64) -> Array4<u16> {
    Array4::from_shape_fn(shape, |(t, z, y, x)| {
        let at = std::array::from_fn(|axis| [z, y, x][axis] as f64 - t as f64 * step[axis]);
        (texture(at) + grain * noise([t, z, y, x])).round() as u16
    })
}

fn encoder(mode: Mode) -> Encoder {
    Encoder::new().channels_last(false).mode(mode)
}

fn share_of_frames_alone(series: &Array4<u16>, mode: Mode) -> f64 {
    let size = |encoder: Encoder| encoder.compress(series).unwrap().len() as f64;
    size(encoder(mode)) / size(encoder(mode).frames_together(1))
}

#[test]
fn time_pays_for_still_and_for_moving_content() {
    let shape = [12, 1, 128, 160];
    for (step, grain, mode, most) in [
        ([0.0; 3], 3.0, Mode::Lossless, 0.8),
        ([0.0, 2.0, -3.0], 0.0, Mode::Lossless, 0.5),
        ([0.0; 3], 3.0, Mode::Psnr(45.0), 0.3),
        ([0.0, 1.3, -2.6], 3.0, Mode::Psnr(45.0), 0.5),
        ([0.0, 1.3, -2.6], 3.0, Mode::MaxError(25.0), 0.7),
    ] {
        let share = share_of_frames_alone(&moving(shape, step, grain), mode);
        assert!(share < most, "{step:?} with {mode:?}: {share}");
    }
    assert!(share_of_frames_alone(&moving([4, 12, 64, 96], [0.0; 3], 1.0), Mode::Lossless) < 0.8);
}

#[test]
fn unrelated_frames_lose_nothing_by_sharing_a_brick() {
    for shape in [[9, 1, 128, 128], [5, 4, 96, 96], [4, 16, 64, 96]] {
        let series = moving(shape, [31.0, 177.0, -93.0], 4.0);
        for mode in [Mode::Lossless, Mode::MaxError(25.0), Mode::Psnr(45.0)] {
            let share = share_of_frames_alone(&series, mode);
            assert!(share < 1.005, "{shape:?} with {mode:?}: {share}");
        }
    }
}

#[test]
fn deep_labels_keep_their_slices_together_within_a_bound() {
    let labels = moving([6, 24, 96, 96], [31.0, 177.0, -93.0], 0.0).mapv(|own| own / 700 * 40);
    let share = share_of_frames_alone(&labels, Mode::MaxError(2.0));
    assert!(share < 1.005, "{share}");
}

#[test]
fn a_frame_needs_at_most_sixteen() {
    let frames = |series: &Array4<u16>, encoder: Encoder| {
        Info::read(&encoder.compress(series).unwrap()).unwrap().brick_shape()[0]
    };
    let long = moving([47, 1, 32, 40], [0.0; 3], 3.0);
    assert_eq!(frames(&long, encoder(Mode::Lossless)), 16);
    assert_eq!(frames(&long, encoder(Mode::MaxError(9.0)).frames_together(5)), 5);
    assert_eq!(
        frames(&moving([4, 12, 48, 64], [31.0, 177.0, -93.0], 40.0), encoder(Mode::Lossless)),
        1
    );
    for count in [0, 17] {
        let error = Encoder::new().frames_together(count).compress(&long).unwrap_err();
        assert!(error.to_string().contains("from 1 to 16"), "{error}");
    }
}

#[test]
fn every_device_writes_and_reads_the_same_films() {
    let (flat, deep) = (
        moving([7, 1, 70, 100], [0.0, 2.0, -3.0], 0.0),
        moving([5, 9, 33, 47], [0.0, 0.3, 0.0], 2.0),
    );
    let colour = ArrayD::from_shape_fn(&[6, 1, 40, 50, 3][..], |at| {
        (flat[[at[0], 0, at[2], at[3]]] / 16 + 9 * at[4] as u16) as u8
    });
    let holed = flat.mapv(|own| if own > 2500 { f32::NAN } else { f32::from(own) / 7.0 });
    let cases: [(AnyArray, _, _); 7] = [
        (flat.clone().into_dyn().into(), Mode::Lossless, Coder::Ans),
        (flat.clone().into_dyn().into(), Mode::MaxError(25.0), Coder::Ans),
        (flat.into_dyn().into(), Mode::Psnr(40.0), Coder::Bcwt),
        (deep.clone().into_dyn().into(), Mode::Lossless, Coder::Ans),
        (deep.into_dyn().into(), Mode::MaxError(30.0), Coder::Rlh),
        (colour.into(), Mode::Psnr(35.0), Coder::Ebcot),
        (holed.into_dyn().into(), Mode::MaxError(4.0), Coder::Ans),
    ];
    for (number, (series, mode, coder)) in cases.into_iter().enumerate() {
        let bytes = Encoder::new().mode(mode).coder(coder).compress_any(&series).unwrap();
        let levels =
            |reader: Reader| [0, 1, 5].map(|level| reader.read_any(&Region::whole(level)).unwrap());
        let expected = levels(Reader::new(bytes.clone()).unwrap());
        for (name, encoder, decoder) in common::implementations() {
            assert!(
                encoder.mode(mode).coder(coder).compress_any(&series).unwrap() == bytes,
                "{number} with {name}"
            );
            decoder.verify_against(&bytes, &series).unwrap();
            assert!(
                levels(Reader::with_decoder(bytes.clone(), decoder).unwrap()) == expected,
                "{number} with {name}"
            );
        }
    }
}

#[test]
fn a_bound_holds_on_every_frame_at_every_effort() {
    let series = moving([35, 1, 48, 64], [0.0, -0.7, 1.4], 9.0);
    for effort in [Effort::Fast, Effort::Normal, Effort::Thorough, Effort::Archive] {
        let back = voxwave::decompress::<u16>(
            &encoder(Mode::MaxError(30.0)).effort(effort).compress(&series).unwrap(),
        )
        .unwrap();
        let worst = |frame: usize| {
            back.slice(s![frame, .., .., ..])
                .iter()
                .zip(series.slice(s![frame, .., .., ..]))
                .map(|(one, other)| one.abs_diff(*other))
                .max()
        };
        assert!((0..35).all(|frame| (Some(15)..=Some(30)).contains(&worst(frame))), "{effort:?}");
    }
}

#[test]
fn coarse_levels_have_every_frame_in_its_place() {
    for (shape, step) in [([6, 10, 64, 80], [0.0; 3]), ([9, 1, 128, 160], [0.0, 2.0, -3.0])] {
        let series = moving(shape, step, 0.0);
        let level = |encoder: Encoder| {
            Reader::new(encoder.compress(&series).unwrap())
                .unwrap()
                .read::<u16>(&Region::whole(1))
                .unwrap()
        };
        assert_eq!(
            level(encoder(Mode::Lossless)),
            series.slice(s![.., ..;2, ..;2, ..;2]).into_dyn()
        );
        let lossy = encoder(Mode::Psnr(45.0));
        let errors = |own: ArrayD<u16>| {
            own.iter()
                .zip(series.slice(s![.., ..;2, ..;2, ..;2]))
                .map(|(one, other)| f64::from(one.abs_diff(*other)))
                .sum::<f64>()
        };
        let (together, alone) =
            (errors(level(lossy.clone())), errors(level(lossy.frames_together(1))));
        assert!(together < 2.0 * alone, "{shape:?}: {together} against {alone}");
    }
}

#[test]
fn a_series_in_slabs_gives_the_same_bytes() {
    for step in [[0.0; 3], [31.0, 177.0, -93.0]] {
        let (series, mut bytes) = (moving([5, 12, 40, 70], step, 9.0), Vec::new());
        let raw = bytemuck::cast_slice::<u16, u8>(series.as_slice().unwrap()).to_vec();
        Encoder::new()
            .compress_source(&raw, series.shape(), voxwave::SampleType::U16, &mut bytes)
            .unwrap();
        assert!(bytes == voxwave::compress(&series).unwrap());
    }
}
