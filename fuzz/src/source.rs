//! Files in the formats that voxwave reads.

use std::path::Path;

use voxwave::io::{self, FileReader, Image, Input, LargeImage, TransferSyntax};
use voxwave::{Decoder, Encoder};

use crate::{EXTENSIONS, FOLDER};

/// The codec has targets of its own, and would take most of the time here.
const MOST_CODED_BYTES: u64 = 2000;

/// A file that is accepted must come back, also from transcoding, and must convert without a panic.
pub fn read(data: &[u8]) {
    crate::lower_limits();
    let path = FOLDER.path().join("input");
    std::fs::write(&path, data).expect("room for the input");
    let _ = LargeImage::open(&path, 64, FOLDER.path());
    let Ok(image) = io::read(&path) else { return };
    if image.samples().raw_bytes() > MOST_CODED_BYTES {
        return;
    }
    let (output, encoder) = (FOLDER.path().join("transcoded.dcm"), Encoder::new().threads(1));
    if data.get(128..132) == Some(b"DICM") {
        let syntax = [TransferSyntax::Htj2k, TransferSyntax::Uncompressed][data.len() / 2 % 2];
        if io::transcode_dicom(&path, &output, syntax, &encoder, true).is_ok() {
            let again = io::read(&output).expect("a transcoded file opens");
            assert!(again.samples() == image.samples());
        }
    }
    come_back(&image, data.len());
}

/// Each variable of a file must come back too.
pub fn variables(data: &[u8]) {
    crate::lower_limits();
    let path = FOLDER.path().join("input");
    std::fs::write(&path, data).expect("room for the input");
    each_variable(&path, data.len());
}

/// The input is the JSON of a Zarr array, a zero, and what each of its first chunks holds.
pub fn zarr(data: &[u8]) {
    crate::lower_limits();
    let store = tempfile::tempdir_in(FOLDER.path()).expect("a folder");
    let (json, chunk) = data.split_at(data.iter().position(|&byte| byte == 0).unwrap_or(0));
    let name = if json.windows(9).any(|own| own == b"node_type") { "zarr.json" } else { ".zarray" };
    for (name, bytes) in [(name, json), ("0.0", chunk.get(1..).unwrap_or_default())] {
        std::fs::write(store.path().join(name), bytes).expect("room for the input");
    }
    each_variable(store.path(), data.len());
}

fn each_variable(path: &Path, choice: usize) {
    let reader = FileReader::new().threads(1);
    for input in reader.inputs(&Input::new(path), FOLDER.path()).into_iter().flatten().take(4) {
        reader.read_input(&input).into_iter().for_each(|image| come_back(&image, choice));
    }
}

fn come_back(image: &Image, choice: usize) {
    let Ok(encoder) = image.configure(Encoder::new().threads(1)) else { return };
    if image.samples().raw_bytes() > MOST_CODED_BYTES {
        return;
    }
    let Ok(stream) = encoder.compress_any(image.samples()) else { return };
    image.verify(&Decoder::new().threads(1), &stream).expect("the source comes back");
    let image = Image::decompress(&Decoder::new().threads(1), &stream).expect("it decodes");
    crate::save(&image, EXTENSIONS[choice % EXTENSIONS.len()]);
}

/// Keeps a header from naming files outside the fuzzer's own folder.
pub fn read_text(data: &[u8]) {
    read(&Vec::from_iter(data.iter().map(|&byte| if byte == b'/' { b'_' } else { byte })));
}

/// The input is a byte that picks the codec, the channels and the bits; the height and the width,
/// a byte each; and one compressed picture. It is read from inside a DICOM file.
pub fn picture(data: &[u8]) {
    let [choice, height, width, picture @ ..] = data else { return };
    let syntax = ["4.50", "4.70", "4.80", "4.90"][usize::from(choice & 3)];
    let element = |group: u16, number: u16, kind: &[u8], value: &[u8]| {
        let length = (value.len() as u16).to_le_bytes();
        [&group.to_le_bytes(), &number.to_le_bytes(), kind, &length, value].concat()
    };
    let word = |number, value: u8| element(0x28, number, b"US", &[value, 0]);
    let item = |kind: u8, value: &[u8]| {
        [&[0xfe, 0xff, kind, 0xe0], &(value.len() as u32).to_le_bytes(), value].concat()
    };
    let bits = if choice & 8 == 0 { 8 } else { 16 };
    let parts = [
        [&[0; 128][..], b"DICM"].concat(),
        element(2, 0, b"UL", &30u32.to_le_bytes()),
        element(2, 0x10, b"UI", format!("1.2.840.10008.1.2.{syntax}").as_bytes()),
        word(2, if choice & 4 == 0 { 1 } else { 3 }),
        [word(0x10, *height), word(0x11, *width), word(0x100, bits), word(0x101, bits)].concat(),
        b"\xe0\x7f\x10\0OB\0\0\xff\xff\xff\xff".to_vec(),
        [item(0, &[]), item(0, picture), item(0xdd, &[])].concat(),
    ];
    read(&parts.concat());
}
