use voxwave::io::{self, Image};
use voxwave::{Decoder, Encoder, Info};

use super::{bytes_of, dicom, text, tiff};
use crate::common::folder::Folder;

/// Reads `bytes` cut short and with single bytes changed. Each must be refused or pass
/// verification, and some must be refused.
pub fn assert_survives_damage(
    folder: &Folder,
    bytes: &[u8],
    positions: impl Iterator<Item = usize>,
) {
    let mut refusals = 0;
    for at in positions {
        let changed = |byte: u8| [&bytes[..at], &[byte], &bytes[at + 1..]].concat();
        for damaged in [bytes[..at].to_vec(), changed(0), changed(0xff), changed(bytes[at] ^ 1)] {
            folder.write("damaged", &damaged);
            let Ok(image) = io::read(folder.path("damaged")) else {
                refusals += 1;
                continue;
            };
            if image.samples().raw_bytes() < 100 && at % 8 == 0 {
                let stream = image
                    .configure(Encoder::new().threads(1))
                    .unwrap()
                    .compress_any(image.samples());
                image.verify(&Decoder::new().threads(1), &stream.unwrap()).unwrap();
            }
        }
    }
    assert!(refusals > 0);
}

#[test]
fn damaged_sources_are_refused_or_kept_whole() {
    let (folder, samples) = (Folder::new(), bytes_of(&text::SAMPLES));
    folder.write("in.raw", &samples);
    folder.ok("compress in.raw --shape 2,3 --dtype i16");
    let written = ["nii", "npy", "nrrd", "mha"].map(|extension| {
        folder.ok(&format!("decompress in.vxw -o in.{extension}"));
        folder.read(&format!("in.{extension}"))
    });
    let built = [
        dicom::slice(1, 1, 0.0, [-1; 4]),
        tiff::file("ImageJ=1\nimages=2", 32773, &[vec![253, 1], vec![253, 2]]),
    ];
    for bytes in written.iter().chain(&built) {
        assert_survives_damage(&folder, bytes, 0..bytes.len());
    }
}

#[test]
fn a_tiny_file_cannot_claim_a_huge_image() {
    let folder = Folder::new();
    let header = text::NRRD.replace("3 2", "2000000 2000000");
    folder.write("raw.nrrd", format!("{header}encoding: raw\n\n1234").as_bytes());
    folder.fails("compress raw.nrrd", "take 8000000000000 bytes, but only 4 are there");
    folder.write("long.npy", b"\x93NUMPY\x02\x00\xff\xff\xff\xff{");
    folder.fails("compress long.npy", "header is incomplete");
}

/// A stream of the folder `ct`, with `from` replaced in what it keeps of the files.
fn forged(folder: &Folder, from: &[u8], to: &[u8]) -> (Image, Vec<u8>) {
    let image = io::read(folder.path("ct")).unwrap();
    let encoder = image.configure(Encoder::new()).unwrap();
    let info = Info::read(&encoder.compress_any(image.samples()).unwrap()).unwrap();
    let mut kept = zstd::decode_all(info.attachment("voxwave.files").unwrap()).unwrap();
    let at = kept.windows(from.len()).position(|window| window == from).unwrap();
    kept[at..at + to.len()].copy_from_slice(to);
    let stream = encoder
        .attach("voxwave.files", zstd::encode_all(&*kept, 1).unwrap())
        .compress_any(image.samples());
    (image, stream.unwrap())
}

#[test]
fn stored_names_cannot_leave_the_output_folder() {
    let folder = Folder::new();
    folder.write("ct/sub/escape", &dicom::slice(1, 1, 0.0, [0; 4]));
    for name in ["../escaped", "a/../../bc", "/sub/scape"] {
        folder.write("forged.vxw", &forged(&folder, b"sub/escape", name.as_bytes()).1);
        folder.fails("decompress forged.vxw -o out", "leads outside the output folder");
    }
    #[cfg(unix)]
    {
        folder.ok("compress ct -o ct.vxw");
        folder.write("out/other", b"");
        std::os::unix::fs::symlink("..", folder.path("out/sub")).unwrap();
        folder.fails("decompress ct.vxw -f -o out", "is a link");
    }
}

#[test]
fn a_file_that_would_differ_from_its_source_is_neither_verified_nor_written() {
    let folder = Folder::new();
    folder.write("ct/slice", &dicom::slice(1, 1, 0.0, [0; 4]));
    let (image, stream) = forged(&folder, b"Secret", b"Public");
    assert!(image.verify(&Decoder::new(), &stream).is_err());
    folder.write("forged.vxw", &stream);
    folder.fails("decompress forged.vxw -o out", "differs from its source");
}
