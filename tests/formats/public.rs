//! Public test files. scripts/formats/check.py compares all of them with other readers.

use std::path::Path;

use voxwave::io;

use super::damage::assert_survives_damage;
use crate::common::folder::Folder;
use crate::common::shared_data;

/// The CRC-32 of the little-endian samples as pydicom, tifffile, nibabel and pynrrd read them.
const CHECKSUMS: &[(&str, u32)] = &[
    ("dicom/pydicom-data/693_J2KR.dcm", 0xf704_e925),
    ("dicom/pydicom-data/HTJ2KLossless_08_RGB.dcm", 0x9fb9_ff96),
    ("dicom/pydicom-data/JLSL_08_07_0_1F.dcm", 0xe611_5bb3),
    ("dicom/pydicom-data/JLSL_16_15_1_1F.dcm", 0x5816_c647),
    ("dicom/pydicom-data/JPGLosslessP14SV1_1s_1f_8b.dcm", 0xc7d3_6060),
    ("dicom/pydicom-data/US1_J2KR.dcm", 0x1533_fe9d),
    ("dicom/pydicom-data/eCT_Supplemental.dcm", 0xdc5b_959f),
    ("dicom/pydicom-data/parametric_map_float.dcm", 0xcc80_79f8),
    ("tiff/image-tiff/quad-tile.jpg.tiff", 0x1a78_e65f),
    ("tiff/image-tiff/tiled-jpeg-rgb-u8.tif", 0xfb09_2dd5),
    ("tiff/image-tiff/quad-lzw-compat.tiff", 0x9b7f_3bd4),
    ("tiff/image-tiff/fax4.tiff", 0x2f65_7c4d),
    ("tiff/image-tiff/predictor-3-rgb-f32.tif", 0x9d10_78a9),
    ("tiff/image-tiff/hpredict-1c-12b.tiff", 0xd1d5_95f9),
    ("tiff/image-tiff/int16_zstd.tif", 0xe717_5fc6),
    ("tiff/image-tiff/planar-rgb-u8.tif", 0xdac8_e568),
    ("tiff/image-tiff/tiled-rect-rgb-u8.tif", 0xeb2d_64b1),
    ("tiff/ome/4D-series.ome.tif", 0x37f7_7afb),
    ("nifti/nibabel/anatomical.nii", 0xf507_1113),
    ("nifti/nibabel/example_nifti2.nii.gz", 0xbb87_3054),
    ("nifti/nifti-rs/complex/complex64.nii", 0x5a3c_6623),
    ("nrrd/BallBinary30x30x30_bz2.nrrd", 0xe4bd_e59d),
];

/// Files that hold the same samples in different encodings.
const TWINS: &[&[&str]] = &[
    &[
        "emri_small",
        "emri_small_RLE",
        "emri_small_big_endian",
        "emri_small_jpeg_2k_lossless",
        "emri_small_jpeg_ls_lossless",
    ],
    &["OBXXXX1A", "OBXXXX1A_expb", "OBXXXX1A_rle"],
    &["color-px", "color-pl"],
    &["liver", "liver_rle", "liver_deflate"],
];

fn sample_bytes(folder: &Folder, path: &Path) -> Vec<u8> {
    io::save(&io::read(path).unwrap(), folder.path("samples.raw"), true).unwrap();
    folder.read("samples.raw")
}

#[test]
fn samples_are_those_that_other_readers_see() {
    let (Some(shared), folder) = (shared_data(), Folder::new()) else { return };
    for &(name, expected) in CHECKSUMS {
        assert_eq!(
            crc32fast::hash(&sample_bytes(&folder, &shared.join("formats").join(name))),
            expected,
            "{name}"
        );
    }
    for names in TWINS {
        let read = |name| {
            sample_bytes(&folder, &shared.join(format!("formats/dicom/pydicom-data/{name}.dcm")))
        };
        names[1..].iter().for_each(|&name| assert!(read(name) == read(names[0]), "{name}"));
    }
}

#[test]
fn a_palette_is_never_compressed_lossily() {
    let (Some(shared), folder) = (shared_data(), Folder::new()) else { return };
    std::fs::copy(shared.join("formats/tiff/image-tiff/palette-1c-8b.tiff"), folder.path("in.tif"))
        .unwrap();
    folder.fails("compress in.tif --max-error 2", "palette");
}

#[test]
fn damaged_pixel_streams_are_refused_or_decoded() {
    let (Some(shared), folder) = (shared_data(), Folder::new()) else { return };
    for name in [
        "dicom/pydicom-data/JLSL_08_07_0_1F.dcm",
        "dicom/pydicom-data/emri_small_jpeg_2k_lossless.dcm",
        "tiff/image-tiff/quad-tile.jpg.tiff",
        "tiff/image-tiff/imagemagick_group4.tiff",
    ] {
        let bytes = std::fs::read(shared.join("formats").join(name)).unwrap();
        assert_survives_damage(&folder, &bytes, (0..bytes.len()).step_by(bytes.len() / 20));
    }
}
