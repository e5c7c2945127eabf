//! Files that earlier releases wrote. They are only ever decoded, and only ever added.

use std::path::PathBuf;

use voxwave::SampleType::{self, F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
use voxwave::{AnyArray, Coder, Decoder, Encoder, Info, Mode};

use crate::common;
use crate::common::{Pattern, volume};

const FILES: &[(&str, SampleType, &[usize], Pattern)] = &[
    ("v1-u16-smooth", U16, &[12, 45, 70], Pattern::Smooth),
    ("v1-i16-padded", I16, &[3, 64, 64], Pattern::Padded),
    ("v1-u8-labels-4d", U8, &[2, 70, 48, 48], Pattern::Labels),
    ("v1-u8-rgb", U8, &[47, 63, 3], Pattern::Smooth),
    ("v1-i8-cutout", I8, &[7, 40, 64], Pattern::Cutout),
    ("v1-u32-rescaled", U32, &[50, 70], Pattern::Rescaled),
    ("v1-i32-junk-above", I32, &[3, 30, 40], Pattern::JunkAbove),
    ("v1-u16-extremes-stacked", U16, &[5, 2, 9, 33], Pattern::Extremes),
    ("v1-i32-noise", I32, &[9, 11], Pattern::Noise),
    ("v1-u8-transposed", U8, &[130, 70], Pattern::Smooth),
    ("v1-i16-constant", I16, &[40, 300, 300], Pattern::Constant),
];

fn path(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "golden", &format!("{name}.vxw")].iter().collect()
}

#[test]
fn golden_files_decode_everywhere() {
    for &(name, sample_type, shape, pattern) in FILES {
        let (bytes, expected) =
            (std::fs::read(path(name)).unwrap(), volume(sample_type, shape, pattern));
        for (implementation, _, decoder) in common::implementations() {
            assert!(
                decoder.decompress_any(&bytes).unwrap() == expected,
                "{name} with {implementation}"
            );
        }
    }
}

#[cfg(feature = "io")]
#[test]
fn a_real_scan_and_its_header_decode_everywhere() {
    use voxwave::io::{self, Format, Image, OutputFile};

    let source =
        std::fs::File::open(concat!(env!("CARGO_MANIFEST_DIR"), "/data/S0_10slices.nii.gz"))
            .unwrap();
    let mut expected = Vec::new();
    std::io::copy(&mut flate2::read::GzDecoder::new(source), &mut expected).unwrap();
    let (bytes, folder) =
        (std::fs::read(path("v1-mri-nifti")).unwrap(), tempfile::tempdir().unwrap());
    for (name, _, decoder) in common::implementations() {
        let (image, out) = (Image::decompress(&decoder, &bytes).unwrap(), folder.path().join(name));
        io::write(&image, Format::Nifti, OutputFile::create(&out, false).unwrap()).unwrap();
        assert!(std::fs::read(out).unwrap() == expected, "{name}");
    }
}

/// A field with some special samples, in a wide type.
fn wide(sample_type: SampleType) -> AnyArray {
    let mut values = common::field(&[8, 30, 45]);
    values
        .iter_mut()
        .step_by(97)
        .zip([f64::NAN, -0.0, f64::INFINITY, 9e36, 9e36])
        .for_each(|(value, special)| *value = special);
    match sample_type {
        F32 => values
            .mapv(|value| if value.is_nan() { f32::from_bits(0x7fc0_0123) } else { value as f32 })
            .into(),
        F64 => values
            .mapv(|value| if value.is_nan() { f64::from_bits(0xfff8 << 48 | 5) } else { value })
            .into(),
        I64 => values.mapv(|value| (value * 1e15) as i64).into(),
        U64 => values
            .mapv(|value| u64::MAX - (value * value * 9.0) as u32 as u64 * 1_000_003_000)
            .into(),
        _ => values.mapv(|value| (value * 500.0) as i16).into(),
    }
}

/// With the CRC-32 of the decoded samples, which no release may change.
const WIDE_FILES: &[(&str, SampleType, Mode, u32)] = &[
    ("v1-f32", F32, Mode::Lossless, 0xf74c_aa30),
    ("v1-f64", F64, Mode::Lossless, 0x3604_3b7d),
    ("v1-i64", I64, Mode::Lossless, 0x8658_b603),
    ("v1-u64", U64, Mode::Lossless, 0x3125_6340),
    ("v1-f32-max-error", F32, Mode::MaxError(0.1), 0xee90_e7be),
    ("v1-f32-max-relative-error", F32, Mode::MaxRelativeError(1e-4), 0x9f3d_dab0),
    ("v1-f64-max-error", F64, Mode::MaxError(1e-12), 0xb1ae_f3aa),
    ("v1-f64-psnr", F64, Mode::Psnr(55.0), 0xe171_95ed),
    ("v1-i16-max-error", I16, Mode::MaxError(2.0), 0x966f_911d),
    ("v1-i16-bits-per-sample", I16, Mode::BitsPerSample(1.5), 0xc334_3156),
    ("v1-ebcot-i16", I16, Mode::Lossless, 0xd4eb_2342),
    ("v1-ebcot-f32-psnr", F32, Mode::Psnr(50.0), 0x7726_ba6e),
];

fn checksum(array: &AnyArray) -> u32 {
    let value = |at: ndarray::IxDyn| array.value(ndarray::Dimension::slice(&at)).unwrap();
    let values =
        ndarray::indices(array.shape()).into_iter().map(value).filter(|value| !value.is_nan());
    crc32fast::hash(&values.flat_map(f64::to_le_bytes).collect::<Vec<_>>())
}

#[test]
fn wide_and_lossy_files_decode_to_the_same_samples_everywhere() {
    for &(name, sample_type, mode, expected) in WIDE_FILES {
        let bytes = std::fs::read(path(name)).unwrap();
        assert_eq!(Info::read(&bytes).unwrap().mode(), mode);
        for (implementation, _, decoder) in common::implementations() {
            decoder.verify_against(&bytes, &wide(sample_type)).unwrap();
            assert_eq!(
                checksum(&decoder.decompress_any(&bytes).unwrap()),
                expected,
                "{name} with {implementation}"
            );
        }
    }
}

const MODES: [Mode; 5] = [
    Mode::Lossless,
    Mode::MaxError(2.0),
    Mode::MaxRelativeError(0.03),
    Mode::Psnr(35.0),
    Mode::BitsPerSample(2.5),
];

/// A name and its settings for each sample type with each mode. The coders take turns, so that each
/// meets every type and every mode.
fn combinations() -> impl Iterator<Item = (String, SampleType, Mode, Coder)> {
    let types = [U8, I8, U16, I16, U32, I32, U64, I64, F32, F64];
    ndarray::indices((types.len(), MODES.len())).into_iter().map(move |(row, column)| {
        let coder = [Coder::Ans, Coder::Bcwt, Coder::Rlh, Coder::Ebcot][(row + column) % 4];
        let (sample_type, mode) = (types[row], MODES[column]);
        (format!("types/v1-{sample_type}-{}-{coder}", mode.name()), sample_type, mode, coder)
    })
}

fn small(sample_type: SampleType) -> AnyArray {
    let values = common::field(&[6, 17, 23]).mapv(|value| 60.0 + 30.0 * value);
    match sample_type {
        U8 => values.mapv(|value| value as u8).into(),
        I8 => values.mapv(|value| (value - 70.0) as i8).into(),
        U16 => values.mapv(|value| (value * 400.0) as u16).into(),
        I16 => values.mapv(|value| (value * -9.0) as i16).into(),
        U32 => values.mapv(|value| u32::MAX - value as u32).into(),
        I32 => values.mapv(|value| (value * -1e4) as i32).into(),
        U64 => values.mapv(|value| (1 << 40) + value as u64).into(),
        I64 => values.mapv(|value| (value * -1e3) as i64).into(),
        F32 => values.mapv(|value| value as f32).into(),
        _ => values.into(),
    }
}

fn checksums_path() -> PathBuf {
    path("types/checksums").with_extension("txt")
}

#[test]
fn every_coder_mode_and_type_decodes_to_its_recorded_samples_everywhere() {
    let checksums = std::fs::read_to_string(checksums_path()).unwrap();
    for (name, sample_type, mode, coder) in combinations() {
        let bytes = std::fs::read(path(&name)).unwrap();
        let info = Info::read(&bytes).unwrap();
        assert_eq!((info.sample_type(), info.mode(), info.coder()), (sample_type, mode, coder));
        Decoder::new().verify_against(&bytes, &small(sample_type)).unwrap();
        for (implementation, _, decoder) in common::implementations() {
            let line = format!("{name} {:08x}", checksum(&decoder.decompress_any(&bytes).unwrap()));
            assert!(checksums.lines().any(|own| own == line), "{line} with {implementation}");
        }
    }
}

/// Run with `--ignored --nocapture` after adding to `FILES`, `WIDE_FILES` or `combinations`.
#[test]
#[ignore = "writes to the source tree"]
fn write_missing_golden_files() {
    let mut checksums = std::fs::read_to_string(checksums_path()).unwrap_or_default();
    for (name, sample_type, mode, coder) in combinations().filter(|file| !path(&file.0).exists()) {
        let bytes =
            Encoder::new().coder(coder).mode(mode).compress_any(&small(sample_type)).unwrap();
        let decoded = Decoder::new().decompress_any(&bytes).unwrap();
        checksums += &format!("{name} {:08x}\n", checksum(&decoded));
        std::fs::write(path(&name), bytes).unwrap();
    }
    std::fs::write(checksums_path(), checksums).unwrap();
    for &(name, sample_type, mode, _) in WIDE_FILES.iter().filter(|file| !path(file.0).exists()) {
        let coder = if name.contains("ebcot") { Coder::Ebcot } else { Coder::Ans };
        let bytes =
            Encoder::new().coder(coder).mode(mode).compress_any(&wide(sample_type)).unwrap();
        println!("{name}: {:#010x}", checksum(&Decoder::new().decompress_any(&bytes).unwrap()));
        std::fs::write(path(name), bytes).unwrap();
    }
    for &(name, sample_type, shape, pattern) in FILES.iter().filter(|file| !path(file.0).exists()) {
        std::fs::write(
            path(name),
            common::round_trip_everywhere(&volume(sample_type, shape, pattern)),
        )
        .unwrap();
    }
}
