//! Compression and decompression slab by slab.

use std::io::Cursor;

use tiff::encoder::TiffEncoder;
use tiff::encoder::colortype::Gray16;
use voxwave::SampleType::{I16, U8, U16};
use voxwave::{AnyArray, Encoder, Mode};

use super::{COLUMN, SCAN, fails_with, raster};
use crate::common::folder::Folder;
use crate::common::{Pattern, field, volume};

#[test]
fn slabs_give_the_same_bytes_as_the_whole() {
    let mut values = field(&[100, 48, 50]);
    values.iter_mut().step_by(31).for_each(|value| *value = 9e36);
    values[[70, 3, 3]] = f64::NAN;
    let floats = AnyArray::from(values.mapv(|value| value as f32));
    let cases = [
        (SCAN.0.clone().into(), Mode::Lossless, 8 << 20),
        (volume(U8, &[5, 40, 40, 50, 3], Pattern::Smooth), Mode::Lossless, 1 << 20),
        (volume(I16, &[100, 64, 64], Pattern::Padded), Mode::MaxError(2.0), 1 << 20),
        (floats.clone(), Mode::Lossless, 1 << 20),
        (floats, Mode::MaxRelativeError(1e-3), 1 << 20),
    ];
    for (array, mode, memory) in cases {
        let (encoder, mut written) = (Encoder::new().mode(mode).memory(memory), Vec::new());
        encoder
            .compress_source(&raster(&array), array.shape(), array.sample_type(), &mut written)
            .unwrap();
        assert!(written == encoder.compress_any(&array).unwrap(), "{:?}, {mode:?}", array.shape());
    }
}

#[test]
fn what_cannot_stream_is_named() {
    let (samples, shape) = (raster(&COLUMN.0), COLUMN.0.shape());
    let compress =
        |encoder: Encoder, shape| encoder.compress_source(&samples, shape, I16, Vec::new());
    fails_with(compress(Encoder::new(), &[190, 40, 57]), "but the source has");
    fails_with(compress(Encoder::new().memory(1000), shape), "too few");
    fails_with(compress(Encoder::new().mode(Mode::Psnr(50.0)), shape), "in memory");
}

#[test]
fn files_stream_both_ways_to_the_same_bytes() {
    let folder = Folder::new();
    let contents = |stem: &str, format: &str| {
        let (bytes, mut plain) = (folder.read(&format!("{stem}.{format}")), Vec::new());
        if !format.ends_with("gz") {
            return bytes;
        }
        std::io::copy(&mut flate2::read::GzDecoder::new(&*bytes), &mut plain).unwrap();
        plain
    };
    folder.write("in.raw", &raster(&COLUMN.0));
    folder.ok("compress in.raw --shape 190,40,56 --dtype i16 --memory 1M -o raw.vxw");
    for format in ["raw", "npy", "nii", "nii.gz", "tif", "nrrd", "mha"] {
        assert_eq!(
            folder.warnings(&format!("decompress raw.vxw -o slabs.{format} --memory 1M")),
            ""
        );
        folder.ok(&format!("decompress raw.vxw -o whole.{format}"));
        assert!(contents("slabs", format) == contents("whole", format), "{format}");
    }
    assert!(folder.read("slabs.raw") == folder.read("in.raw"));
    for format in ["npy", "nii", "nii.gz", "tif"] {
        let streamed = format!("compress whole.{format} -fo slabs.vxw --memory 1M --verify");
        assert_eq!(folder.warnings(&streamed), "");
        folder.ok(&format!("compress whole.{format} -fo whole.vxw"));
        assert!(folder.read("slabs.vxw") == folder.read("whole.vxw"), "{format}");
        assert_eq!(
            folder.warnings(&format!("decompress slabs.vxw -o back.{format} --memory 1M")),
            ""
        );
        assert!(contents("back", format) == contents("whole", format), "{format}");
    }
    assert_eq!(
        folder.warnings("compress whole.nii -fo lossy.vxw --memory 1M --max-error 3 --verify"),
        ""
    );
    assert!(
        folder
            .warnings("compress whole.nii -fo lossy.vxw --memory 1M --psnr 50")
            .contains("loaded whole")
    );
    folder.write("short.nii", &folder.read("whole.nii")[..800_000]);
    folder.fails("compress short.nii --memory 1M", "truncated");
    folder.fails("compress whole.nii --memory lots", "not a size");
}

#[test]
fn a_compressed_tiff_streams_and_keeps_its_tags() {
    let (folder, mut file) = (Folder::new(), Cursor::new(Vec::new()));
    let samples = raster(&volume(U16, &[150, 40, 56], Pattern::Smooth));
    let packed = tiff::encoder::Compression::Packbits;
    let mut encoder = TiffEncoder::new(&mut file).unwrap().with_compression(packed);
    for page in samples.chunks(2 * 40 * 56) {
        let mut image = encoder.new_image::<Gray16>(56, 40).unwrap();
        image.encoder().write_tag(tiff::tags::Tag::Artist, "a microscope").unwrap();
        image.rows_per_strip(16).unwrap();
        image.write_data(&bytemuck::pod_collect_to_vec(page)).unwrap();
    }
    folder.write("in.tif", file.get_ref());
    let warnings = folder.warnings("compress in.tif --memory 1M --verify");
    assert!(warnings.contains("PackBits") && !warnings.contains("loaded whole"), "{warnings}");
    folder.ok("decompress in.vxw -o back.tif --memory 1M");
    folder.ok("convert back.tif -o back.raw");
    assert!(folder.read("back.raw") == samples);
    let back = folder.read("back.tif");
    assert_eq!(back.windows(12).filter(|text| text == b"a microscope").count(), 150);
}
