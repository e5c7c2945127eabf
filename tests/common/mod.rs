//! Volumes and devices that the integration tests share.

#![cfg_attr(not(feature = "view"), allow(dead_code))]

pub mod checksum;
#[cfg(feature = "cli")]
pub mod folder;
pub mod reseal;

use std::path::{Path, PathBuf};

use ndarray::{ArrayD, Dimension, IxDyn};
use proptest::test_runner::{Config, RngSeed};
pub use reseal::sections;
use voxwave::{AnyArray, Decoder, Encoder, InstructionSet, SampleType};

pub const SAMPLE_TYPES: [SampleType; 6] = [
    SampleType::U8,
    SampleType::I8,
    SampleType::U16,
    SampleType::I16,
    SampleType::U32,
    SampleType::I32,
];

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(0x7678_7721),
        failure_persistence: None,
        ..Config::default()
    }
}

/// With no adapter, every GPU test fails here.
#[cfg(feature = "gpu")]
pub fn gpu() -> voxwave::Device {
    use std::sync::LazyLock;

    use voxwave::gpu::Gpu;
    static GPU: LazyLock<Gpu> = LazyLock::new(|| Gpu::open().expect("GPU tests need an adapter"));
    GPU.clone().into()
}

#[cfg(feature = "gpu")]
fn hybrid() -> voxwave::Device {
    let voxwave::Device::Gpu(gpu) = gpu() else { unreachable!() };
    voxwave::Device::Hybrid(gpu)
}

/// A name, an encoder and a decoder for each instruction set, for the GPU and for both together.
pub fn implementations() -> Vec<(&'static str, Encoder, Decoder)> {
    let on_cpu = |set: InstructionSet| {
        (set.name(), Encoder::new().instruction_set(set), Decoder::new().instruction_set(set))
    };
    let all = InstructionSet::available().into_iter().map(on_cpu);
    #[cfg(feature = "gpu")]
    let all = all.chain([("gpu", Encoder::new().device(gpu()), Decoder::new().device(gpu()))]);
    #[cfg(feature = "gpu")]
    let all =
        all.chain([("hybrid", Encoder::new().device(hybrid()), Decoder::new().device(hybrid()))]);
    all.collect()
}

/// The folder of real test data, if there is one.
pub fn shared_data() -> Option<PathBuf> {
    let folder = std::env::var_os("VOXWAVE_TEST_DATA").map(PathBuf::from);
    if folder.is_none() {
        // Written past the test harness, which hides `eprintln!`.
        let _ = std::io::Write::write_all(
            &mut std::io::stderr(),
            b"skipped: VOXWAVE_TEST_DATA is not set\n",
        );
    }
    folder
}

/// Synthetic contents, each of which leads the encoder down another path. Golden files depend on
/// these exact values.
#[derive(Clone, Copy, Debug)]
pub enum Pattern {
    Smooth,
    Noise,
    Constant,
    Extremes,
    Labels,
    /// A noisy disc in a constant far from it.
    Padded,
    /// Smooth, with gaps between the values.
    Rescaled,
    /// Twelve bits of signal under four of junk.
    JunkAbove,
    /// A noisy object on a flat background.
    Cutout,
}

pub const PATTERNS: [Pattern; 9] = {
    use Pattern::*;
    [Smooth, Noise, Constant, Extremes, Labels, Padded, Rescaled, JunkAbove, Cutout]
};

fn hash(index: &[usize]) -> u32 {
    let mix = |state: u64, &part: &usize| {
        let state = (state ^ part as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (state ^ state >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9)
    };
    (index.iter().fold(1, mix) >> 32) as u32
}

fn value(pattern: Pattern, index: &[usize], bits: u32) -> i64 {
    let weighted = |axis: usize| index[axis] as i64 * (axis as i64 + 2);
    let (ramp, noise) = ((0..index.len()).map(weighted).sum::<i64>(), i64::from(hash(index)));
    let wave = (ramp % 200 - 100).pow(2) >> if bits == 8 { 7 } else { 2 };
    let is_outside =
        index.iter().rev().take(2).map(|&at| (at as i64 % 64 - 32).pow(2)).sum::<i64>() > 700;
    match pattern {
        Pattern::Smooth => wave - 20 * i64::from(bits > 8) + 20 + noise % 3,
        Pattern::Noise => noise,
        Pattern::Constant => -3,
        Pattern::Extremes => [0, -1, 1 << (bits - 1), (1 << (bits - 1)) - 1][noise as usize % 4],
        Pattern::Labels => ramp / 37 % 7 * 13,
        Pattern::Padded => {
            if is_outside {
                1 << (bits - 1)
            } else {
                20 + noise % 4
            }
        }
        Pattern::Rescaled => (wave % 60 + noise % 3) * (1 << (bits - 7)),
        Pattern::JunkAbove => wave | (noise % 16) << (bits - 4),
        Pattern::Cutout => {
            if is_outside {
                0
            } else {
                40 + wave / 8 + noise % 23
            }
        }
    }
}

pub fn volume(sample_type: SampleType, shape: &[usize], pattern: Pattern) -> AnyArray {
    let at = |index: IxDyn| value(pattern, index.slice(), 8 * sample_type.size() as u32);
    let values = ArrayD::from_shape_fn(shape, at);
    match sample_type {
        SampleType::U8 => values.mapv(|value| value as u8).into(),
        SampleType::I8 => values.mapv(|value| value as i8).into(),
        SampleType::U16 => values.mapv(|value| value as u16).into(),
        SampleType::I16 => values.mapv(|value| value as i16).into(),
        SampleType::U32 => values.mapv(|value| value as u32).into(),
        SampleType::I32 => values.mapv(|value| value as i32).into(),
        other => panic!("no pattern for {other}"),
    }
}

/// A smooth field within about ±2, with a little noise in every bit. It uses no library function
/// that could round differently elsewhere.
pub fn field(shape: &[usize]) -> ArrayD<f64> {
    let wave = |phase: f64| {
        let part = phase.fract() * 2.0 - 1.0;
        2.6 * part * (1.0 - part * part)
    };
    ArrayD::from_shape_fn(shape, |index| {
        let phase = |slope: f64| {
            index.slice().iter().fold(0.3, |phase, &at| phase * slope + at as f64 / 61.0)
        };
        wave(phase(1.3)) + wave(phase(0.7) * 1.9) * 0.8 + f64::from(hash(index.slice())) / 3e11
    })
}

/// Two rough materials whose shares change slowly along the last axis, with a little noise.
pub fn spectra(shape: &[usize]) -> ArrayD<u16> {
    ArrayD::from_shape_fn(shape, |index| {
        let (&channel, place) = index.slice().split_last().unwrap();
        let (materials, share) = (hash(place), (channel as u32 * 3 % 80).abs_diff(40));
        let mixed = (materials & 1023) * (50 - share) + (materials >> 22) * share / 4;
        (1000 + mixed / 32 + hash(index.slice()) % 4) as u16
    })
}

/// Asserts that every implementation writes the same bytes and reads them back, and returns them.
pub fn round_trip_everywhere(array: &AnyArray) -> Vec<u8> {
    let expected = Encoder::new().threads(1).compress_any(array).unwrap();
    for (name, encoder, decoder) in implementations() {
        let what = format!("{name} on {:?} of {}", array.shape(), array.sample_type());
        assert!(encoder.compress_any(array).unwrap() == expected, "other bytes from {what}");
        assert!(decoder.decompress_any(&expected).unwrap() == *array, "other samples from {what}");
    }
    expected
}

pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

/// Each golden file of format version 2, with its name.
pub fn frozen_files() -> Vec<(String, Vec<u8>)> {
    let mut paths = files_under(Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden/v2")));
    paths.retain(|path| path.extension().is_some_and(|own| own == "vxw"));
    paths.sort();
    assert!(!paths.is_empty());
    let named = |path: PathBuf| {
        (path.file_stem().unwrap().to_str().unwrap().into(), std::fs::read(&path).unwrap())
    };
    paths.into_iter().map(named).collect()
}

/// A fixed sequence of numbers below `bound`.
pub fn scattered(bound: usize, seed: u64) -> impl Iterator<Item = usize> {
    let next = |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    std::iter::successors(Some(seed), next).skip(2).map(move |state| (state >> 33) as usize % bound)
}
