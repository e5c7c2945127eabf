//! Files that earlier releases wrote. They are only ever decoded, and only ever added.

mod common;

use std::path::PathBuf;

use common::{Pattern, volume};
use voxwave::SampleType::{self, I8, I16, I32, U8, U16, U32};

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

/// Run with `--ignored` after adding a line to `FILES`.
#[test]
#[ignore = "writes to the source tree"]
fn write_missing_golden_files() {
    for &(name, sample_type, shape, pattern) in FILES.iter().filter(|file| !path(file.0).exists()) {
        std::fs::write(
            path(name),
            common::round_trip_everywhere(&volume(sample_type, shape, pattern)),
        )
        .unwrap();
    }
}
