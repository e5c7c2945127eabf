//! Limits that belong to one encoder, decoder or reader.

use ndarray::Array3;
use voxwave::stream::{Reader, Region};
use voxwave::{Decoder, Encoder, Error, Limit, Result};

fn scan() -> Array3<u16> {
    Array3::from_shape_fn((10, 40, 50), |(z, y, x)| (z * y + x) as u16)
}

#[track_caller]
fn assert_exceeds<T>(outcome: Result<T>, wanted: Limit, value: u64) {
    match outcome.map(drop) {
        Err(Error::LimitExceeded { limit, allowed, .. }) => {
            assert_eq!((limit, allowed), (wanted, value))
        }
        other => panic!("{wanted}: {other:?}"),
    }
}

const TOO_LOW: [(Limit, u64); 4] = [
    (Limit::Side, 49),
    (Limit::DecodedBytes, 39_999),
    (Limit::MetadataBytes, 900),
    (Limit::IndexBytes, 4),
];

#[test]
fn a_decoder_s_limit_holds_for_it_and_its_readers_alone() {
    let bytes = Encoder::new().attach("note", [7; 1000]).compress(&scan()).unwrap();
    for (limit, value) in TOO_LOW {
        let (before, wary) = (limit.get(), Decoder::new().limit(limit, value));
        assert_exceeds(wary.info(&bytes), limit, value);
        assert_exceeds(wary.verify(&bytes), limit, value);
        assert_exceeds(wary.clone().decompress::<u16>(&bytes), limit, value);
        assert_exceeds(wary.decompress_into(&bytes, &mut scan()), limit, value);
        assert_exceeds(Reader::with_decoder(bytes.clone(), wary.clone()), limit, value);
        if limit != Limit::IndexBytes {
            assert_exceeds(Reader::salvage_with_decoder(bytes.clone(), wary), limit, value);
        }
        assert_eq!(limit.get(), before);
        assert_eq!(Decoder::new().decompress::<u16>(&bytes).unwrap(), scan().into_dyn());
    }
    let enough = Decoder::new().limit(Limit::Side, 50).limit(Limit::DecodedBytes, 40_000);
    let reader = Reader::with_decoder(bytes, enough).unwrap();
    assert_eq!(reader.read::<u16>(&Region::whole(0)).unwrap(), scan().into_dyn());
}

#[test]
fn an_encoder_s_limit_holds_for_it_alone() {
    let encoder = Encoder::new().attach("note", [7; 1000]);
    for (limit, value) in &TOO_LOW[..3] {
        assert_exceeds(encoder.clone().limit(*limit, *value).compress(&scan()), *limit, *value);
        encoder.compress(&scan()).unwrap();
    }
}

#[test]
fn a_limit_of_one_s_own_may_lie_above_the_process_s() {
    let sample = [0u8];
    let sample = ndarray::ArrayView1::from(&sample);
    let (long, cancel) = (sample.broadcast((1 << 36) + 1).unwrap(), voxwave::CancelToken::new());
    cancel.cancel();
    let encoder = Encoder::new().cancel_token(cancel);
    assert_exceeds(encoder.compress(long), Limit::Side, 1 << 36);
    assert!(matches!(encoder.limit(Limit::Side, u64::MAX).compress(long), Err(Error::Cancelled)));
}

#[cfg(feature = "cli")]
#[test]
fn a_file_reader_s_limit_holds_for_every_format() {
    use voxwave::SampleType::U16;
    use voxwave::io::{self, FileReader};

    let folder = crate::common::folder::Folder::new();
    folder.write("in.vxw", &voxwave::compress(scan().index_axis(ndarray::Axis(0), 3)).unwrap());
    let wary = FileReader::new().limit(Limit::DecodedBytes, 3999);
    let enough = FileReader::new().limit(Limit::DecodedBytes, 4000);
    for extension in ["nii", "nii.gz", "npy", "nrrd", "mha", "tif", "dcm", "png", "j2k", "raw"] {
        folder.ok(&format!("convert in.vxw -o out.{extension}"));
        let path = folder.path(&format!("out.{extension}"));
        if extension == "raw" {
            assert_exceeds(wary.read_raw(&path, &[40, 50], U16), Limit::DecodedBytes, 3999);
            enough.read_raw(&path, &[40, 50], U16).unwrap();
        } else {
            assert_exceeds(wary.read(&path), Limit::DecodedBytes, 3999);
            assert!(enough.read(&path).unwrap().samples() == io::read(&path).unwrap().samples());
        }
    }
}
