//! What a region holds, and what it reads.

use std::ops::Range;

use ndarray::{ArrayD, s};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use voxwave::SampleType::{I8, I16, I32, U8, U16, U32};
use voxwave::stream::{Reader, Region};
use voxwave::{AnyArray, CancelToken, Coder, Decoder, Effort, Encoder, Mode};

use super::{COLUMN, SCAN, Watched, bytes_of, fails_with, raster, slice};
use crate::axes::named;
use crate::common::{Pattern, field, implementations, sections, spectra, volume};

/// A stream for each kind of brick, plane and axis.
pub fn streams() -> Vec<(&'static str, Reader)> {
    let mut holed = field(&[9, 37, 45]);
    holed.iter_mut().step_by(53).for_each(|value| *value = f64::NAN);
    let (floats, doubles) = (AnyArray::from(holed.mapv(|value| value as f32)), holed.into());
    let longs = field(&[5, 20, 33]).mapv(|value| (value * 1e15) as i64).into();
    let smooth = volume(U16, &[13, 47, 63], Pattern::Smooth);
    let plain = Encoder::new;
    let lossy = |bound| plain().mode(Mode::MaxError(bound));
    let cases: [(_, &AnyArray, _); 25] = [
        ("several bricks", &volume(I16, &[70, 48, 50], Pattern::Smooth), plain()),
        ("fill mask", &volume(I16, &[5, 64, 70], Pattern::Padded), plain()),
        ("labels", &volume(U8, &[2, 20, 33, 48], Pattern::Labels), plain()),
        ("colour", &volume(U8, &[47, 63, 3], Pattern::Smooth), plain()),
        ("palette", &volume(U32, &[50, 70], Pattern::Rescaled), plain()),
        ("stored", &volume(I32, &[6, 9, 11], Pattern::Noise), plain()),
        ("extremes", &volume(U16, &[5, 2, 9, 33], Pattern::Extremes), plain()),
        ("two time axes", &volume(I8, &[3, 4, 5, 12, 17], Pattern::Smooth), plain()),
        (
            "many channels",
            &volume(U8, &[150, 160, 6], Pattern::Smooth),
            plain().channels_last(true),
        ),
        ("stacked channels", &spectra(&[37, 45, 20]).into(), plain().channels_last(true)),
        ("stored by level", &volume(I32, &[2, 9, 33, 37], Pattern::Noise), plain()),
        ("archive", &smooth, plain().effort(Effort::Archive)),
        (
            "a film",
            &volume(U8, &[2, 3, 33, 47], Pattern::Smooth),
            plain().axes(named("echo t y x")),
        ),
        ("traces", &smooth, plain().axes(named("list x c"))),
        ("a line", &volume(U16, &[1000], Pattern::Smooth), plain()),
        ("one sample", &volume(U8, &[1, 1, 1], Pattern::Constant), plain()),
        ("f32", &floats, plain()),
        ("i64", &longs, plain()),
        ("lossy u16", &smooth, lossy(6.0)),
        ("lossy f32", &floats, lossy(0.05)),
        ("fine f64", &doubles, lossy(1e-12)),
        ("bcwt", &smooth, plain().coder(Coder::Bcwt)),
        ("lossy bcwt", &floats, lossy(0.05).coder(Coder::Bcwt)),
        ("rlh", &smooth, plain().coder(Coder::Rlh)),
        ("ebcot", &floats, plain().mode(Mode::Psnr(50.0)).coder(Coder::Ebcot)),
    ];
    let open = |(name, array, encoder): (_, _, Encoder)| {
        (name, Reader::new(encoder.compress_any(array).unwrap()).unwrap())
    };
    cases.into_iter().map(open).collect()
}

pub fn seeded() -> TestRng {
    TestRng::from_seed(RngAlgorithm::ChaCha, &[6; 32])
}

pub fn some_ranges(shape: &[usize], random: &mut TestRng) -> Vec<Range<usize>> {
    let range = |&length: &usize| {
        let [one, other] = [(); 2].map(|()| random.random_range(0..length));
        one.min(other)..one.max(other) + 1
    };
    shape.iter().map(range).collect()
}

#[test]
fn a_region_is_a_slice_of_its_level_on_every_device() {
    let (mut random, implementations) = (seeded(), implementations());
    for (name, reader) in streams() {
        for level in [0, 1, 2, 3, 5, 7] {
            let whole = reader.read_any(&Region::whole(level)).unwrap();
            let (shape, whole) = (whole.shape(), bytes_of(&whole));
            assert_eq!(shape, reader.level_shape(level).unwrap());
            for (device, _, decoder) in &implementations {
                let ranges = some_ranges(shape, &mut random);
                let reader = reader.clone().decoder(decoder.clone());
                let part = reader.read_any(&Region::new(level, ranges.clone())).unwrap();
                let is_same = bytes_of(&part) == slice(&whole, &ranges);
                assert!(is_same, "{name}, {ranges:?} of level {level}, on {device}");
            }
        }
    }
}

#[test]
fn regions_across_bricks_are_right_from_several_threads() {
    let ((scan, bytes), mut random) = (&*SCAN, seeded());
    let reader = &Reader::new(bytes.clone()).unwrap();
    assert!((1..4).all(|axis| reader.info().brick_shape()[axis] < scan.shape()[axis - 1]));
    std::thread::scope(|scope| {
        for level in 0..7 {
            let shape = scan.shape().iter().map(|side| side.div_ceil(1 << level));
            let shape = Vec::from_iter(shape);
            let regions = [(); 3].map(|()| some_ranges(&shape, &mut random));
            scope.spawn(move || {
                let whole = reader.read::<u16>(&Region::whole(level)).unwrap();
                assert!(whole.shape() == shape && (level > 0 || whole == scan));
                for ranges in regions {
                    let part = reader.read::<u16>(&Region::new(level, ranges.clone())).unwrap();
                    assert!(part == slice(&whole, &ranges), "{ranges:?} of level {level}");
                }
            });
        }
    });
}

#[test]
fn levels_keep_the_values_and_places_of_the_samples() {
    let ramp = ArrayD::from_shape_fn(&[40, 129, 129][..], |at| {
        1000.0 + (20 * at[0] + 7 * at[1] + 3 * at[2] + (at[0] * 31 + at[1] * at[2]) % 3) as f32
    });
    let arrays = [AnyArray::from(ramp.mapv(|value| value as i16)), ramp.clone().into()];
    let modes = [Mode::Lossless, Mode::MaxError(4.0), Mode::Psnr(60.0)];
    let by_mode = arrays.iter().flat_map(|array| modes.map(|mode| (array, mode, Coder::Ans)));
    let by_coder =
        [Coder::Bcwt, Coder::Rlh, Coder::Ebcot].map(|coder| (&arrays[0], Mode::Lossless, coder));
    for (array, mode, coder) in by_mode.chain(by_coder) {
        let reader =
            Reader::new(Encoder::new().mode(mode).coder(coder).compress_any(array).unwrap())
                .unwrap();
        for level in 1..6 {
            let (coarse, step) = (reader.read_any(&Region::whole(level)).unwrap(), 1 << level);
            let lattice = ramp.slice(s![..;step, ..;step, ..;step]);
            let error = |((z, y, x), &value)| coarse.value(&[z, y, x]).unwrap() - f64::from(value);
            let errors: f64 = lattice.indexed_iter().map(error).map(f64::abs).sum();
            // A shift by half a step along any axis would give more.
            let most = 1.5 * f64::from(step);
            assert!(
                errors / (lattice.len() as f64) < most,
                "{mode:?}, {coder}, level {level}: {errors}"
            );
        }
    }
}

#[test]
fn levels_do_not_overshoot_at_edges() {
    let edge = ArrayD::from_shape_fn(&[16, 90, 90][..], |at| {
        let noise = ((at[0] + 3 * at[1] + at[2]).pow(3) % 101 % 40) as u8;
        match (at[1], (at[1] / 23 + at[2] / 31) % 2) {
            // With every value present, the encoder packs none.
            (y @ ..3, _) => 2 + (90 * y + at[2]).min(251) as u8,
            (_, 0) => 2 + noise,
            _ => 253 - noise,
        }
    });
    for mode in [Mode::Lossless, Mode::Psnr(45.0)] {
        let reader = Reader::new(Encoder::new().mode(mode).compress(&edge).unwrap()).unwrap();
        let coarse = reader.read::<u8>(&Region::whole(1)).unwrap();
        for (&value, &near) in
            coarse.slice(s![.., 4.., ..]).iter().zip(edge.slice(s![..;2, 8..;2, ..;2]))
        {
            assert!((2..=253).contains(&value) && value.abs_diff(near) < 160, "{value} at {near}");
        }
    }
}

#[test]
fn only_the_bytes_that_are_needed_are_read() {
    let (scan, bytes) = &*SCAN;
    let (source, reader) = Watched::open(bytes);
    let level = reader.preview_level().unwrap();
    let preview = reader.read::<u16>(&Region::whole(level)).unwrap();
    let step = 1 << level;
    assert_eq!(preview, scan.slice(s![..;step, ..;step, ..;step]).into_dyn());
    let (reads, size) = source.take();
    assert!(reads <= 3 && size < bytes.len() / 100, "{reads} reads of {size} bytes");

    let first_brick = sections(bytes).into_iter().find(|own| &own.0 == b"BRIK").unwrap().1;
    reader.read::<u16>(&Region::new(0, [1..5, 3..60, 3..60])).unwrap();
    let (reads, size) = source.take();
    assert!(reads == 1 && size < first_brick.len(), "{reads} reads of {size} bytes");

    let mut finer = bytes.len();
    reader.read::<u16>(&Region::whole(0)).unwrap();
    assert_eq!(source.take().0, 1, "neighbouring ranges are merged");
    for level in 1..4 {
        reader.read::<u16>(&Region::whole(level)).unwrap();
        let size = source.take().1;
        assert!(size < finer / 2, "{size} bytes at level {level}");
        finer = size;
    }
}

#[test]
fn slabs_of_any_size_come_in_raster_order() {
    let mut random = seeded();
    for (name, reader) in streams() {
        for (level, memory) in [(0, 40_000), (1, 2_000)] {
            let region =
                Region::new(level, some_ranges(&reader.level_shape(level).unwrap(), &mut random));
            let mut written = Vec::new();
            let small = reader.clone().decoder(Decoder::new().memory(memory));
            small.read_to(&region, &mut written).unwrap();
            assert!(written == raster(&reader.read_any(&region).unwrap()), "{name}, {region:?}");
        }
    }
}

#[test]
fn wrong_requests_are_named() {
    let reader = Reader::new(COLUMN.1.clone()).unwrap();
    let read =
        |level, ranges: &[Range<usize>]| reader.read_any(&Region::new(level, ranges.to_vec()));
    fails_with(read(0, &[0..1, 0..1]), "one range for each axis");
    fails_with(read(0, &[0..1, 4..4, 0..1]), "holds no sample");
    fails_with(read(1, &[0..1, 0..21, 0..1]), "outside level 1, whose shape is [95, 20, 28]");
    fails_with(read(31, &[0..1, 0..1, 0..1]), "beyond the coarsest");
    fails_with(reader.read::<u8>(&Region::whole(0)), "are i16, not u8");
    fails_with(Reader::new(b"some other file, long enough to have a tail".to_vec()), "signature");

    let token = CancelToken::new();
    token.cancel();
    let cancelled = reader.decoder(Decoder::new().cancel_token(token));
    fails_with(cancelled.read_to(&Region::whole(0), Vec::new()), "cancelled");
}

#[test]
fn every_damaged_byte_and_every_truncation_is_found() {
    let array = volume(U8, &[3, 20, 20], Pattern::Smooth);
    let bytes = Encoder::new().attach("note", "text").compress_any(&array).unwrap();
    Reader::new(bytes.clone()).unwrap().verify().unwrap();
    for position in 0..bytes.len() {
        assert!(Reader::new(bytes[..position].to_vec()).is_err(), "{position} bytes");
        let mut damaged = bytes.clone();
        damaged[position] ^= 0x40;
        let Ok(reader) = Reader::new(damaged) else { continue };
        assert!(reader.verify().is_err(), "byte {position}");
        assert!(reader.read_any(&Region::whole(0)).ok().is_none_or(|read| read == array));
    }
}
