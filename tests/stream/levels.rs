//! Coarse levels and single channels: what they hold, and how little of a file they read.

use ndarray::{Array3, ArrayD, Slice};
use voxwave::SampleType::{I16, U8, U16};
use voxwave::stream::Region;
use voxwave::{AnyArray, Effort, Encoder, Info};

use super::{Watched, bytes_of};
use crate::common::{Pattern, field, implementations, spectra, volume};

/// Balls of a few labels, with values that a mean would not keep.
fn balls(shape: (usize, usize, usize)) -> AnyArray {
    let label = |(z, y, x): (usize, usize, usize)| {
        let is_inside =
            [z, y, x].map(|at| (at % 37).abs_diff(18).pow(2)).iter().sum::<usize>() < 290;
        if is_inside { 10 + 40 * ((z / 37 + 2 * (y / 37) + x / 37) % 6) as u8 } else { 0 }
    };
    Array3::from_shape_fn(shape, label).into_dyn().into()
}

#[test]
fn level_2_of_a_lossless_file_is_every_fourth_sample_and_reads_under_a_fifth() {
    let (deep, flat) = ([24, 100, 130], [500, 610]);
    let mut holed = field(&deep).mapv(|value| value as f32);
    holed.iter_mut().step_by(53).for_each(|value| *value = f32::NAN);
    let cases: [(_, AnyArray); 9] = [
        ("a scan", volume(I16, &deep, Pattern::Smooth)),
        ("a padded scan", volume(I16, &deep, Pattern::Padded)),
        ("a flat background", volume(U8, &flat, Pattern::Cutout)),
        ("stored noise", volume(U16, &deep, Pattern::Noise)),
        ("stacked frames", volume(U16, &[40, 3, 70, 90], Pattern::Smooth)),
        ("labels", balls((100, 200, 200))),
        ("the bits of floats", holed.into()),
        ("floats in two layers", field(&flat).into()),
        ("few floats", field(&flat).mapv(|value| (value * 300.0).round() / 7.0).into()),
    ];
    for (name, array) in cases {
        let is_reduced = |axis: usize| (1..=3).contains(&(array.shape().len() - axis));
        let every = |step| {
            let along = |own: ndarray::AxisDescription| {
                Slice::new(0, None, if is_reduced(own.axis.0) { step } else { 1 })
            };
            bytes_of(&array).slice_each_axis(along).to_owned()
        };
        for effort in [Effort::Fast, Effort::Normal, Effort::Thorough] {
            let bytes = Encoder::new().effort(effort).compress_any(&array).unwrap();
            let (source, reader) = Watched::open(&bytes);
            assert!(reader.info().has_coarse_levels());
            let level = |level| bytes_of(&reader.read_any(&Region::whole(level)).unwrap());
            assert!(level(2) == every(4), "{name} at {effort:?}");
            let (_, read) = source.take();
            assert!(5 * read <= bytes.len(), "{name} at {effort:?}: {read} of {}", bytes.len());
            assert!(level(1) == every(2) && level(3) == every(8), "{name} at {effort:?}");
        }
    }
}

#[test]
fn an_archive_says_that_it_has_no_coarse_levels_and_still_gives_them() {
    let array = volume(I16, &[5, 64, 70], Pattern::Smooth);
    let [normal, archive] = [Effort::Normal, Effort::Archive]
        .map(|effort| Encoder::new().effort(effort).compress_any(&array).unwrap());
    assert!(!Info::read(&archive).unwrap().has_coarse_levels());
    let [expected, found] =
        [normal, archive].map(|bytes| Watched::open(&bytes).1.read_any(&Region::whole(1)).unwrap());
    assert!(found == expected);
}

#[test]
fn a_channel_needs_about_half_of_the_others_at_most() {
    for (channels, share) in [(6, 2), (40, 2), (300, 5)] {
        let array: ArrayD<u16> = spectra(&[50, 70, channels]);
        let bytes = Encoder::new().channels_last(true).compress(&array).unwrap();
        for (name, _, decoder) in implementations() {
            let (source, reader) = Watched::open(&bytes);
            let region = Region::new(0, [0..50, 0..70, channels - 2..channels - 1]);
            let one = reader.decoder(decoder).read::<u16>(&region).unwrap();
            assert!(one.iter().eq(array.iter().skip(channels - 2).step_by(channels)), "{name}");
            assert!(source.take().1 * share <= bytes.len() * 6 / 5, "{channels} channels");
        }
    }
}
