//! Limits on what a file may claim, and what a killed process leaves.

use std::process::Command;

use crate::common::folder::{BINARY, Folder};
use crate::common::reseal::{reseal, sections};
use crate::formats::{dicom, text, tiff};

#[test]
fn each_limit_is_named_and_can_be_changed() {
    let folder = Folder::new();
    folder.ok("compress scan.nii.gz");
    for (name, low, enough) in [
        ("side", "127", "128"),
        ("decoded-bytes", "319K", "320KiB"),
        ("metadata-bytes", "100", "2K"),
        ("index-bytes", "50", "1K"),
    ] {
        let command = "decompress scan.vxw -f -o out.nii --limit";
        folder.fails(&format!("{command} {name}={low}"), &format!("the {name} limit"));
        folder.ok(&format!("{command} {name}={enough}"));
    }
    folder.fails("compress scan.nii.gz -o out.vxw --limit side=100", "side limit is 100; --limit");
    folder.fails("compress scan.nii.gz -o out.vxw --limit metadata-bytes=400", "metadata-bytes");
    folder.fails("info scan.vxw --limit size=1", "not one of side, decoded-bytes");
    folder.fails("info scan.vxw --limit side=-1", "not an amount");
    folder.fails("info scan.vxw --limit side", "NAME=VALUE");
}

/// `bytes` with `new` at `offset` from the first `marker`.
fn patched(mut bytes: Vec<u8>, marker: &[u8], offset: usize, new: &[u8]) -> Vec<u8> {
    let at = bytes.windows(marker.len()).position(|window| window == marker).unwrap();
    bytes[at + offset..][..new.len()].copy_from_slice(new);
    bytes
}

/// A tiny file of each format that claims gigabytes.
fn boasts(folder: &Folder) -> Vec<(&'static str, Vec<u8>)> {
    folder.write("in.raw", &[7; 12]);
    folder.ok("compress in.raw --shape 2,3 --dtype u16");
    let written = |extension: &str| {
        folder.ok(&format!("convert in.vxw -f -o in.{extension}"));
        folder.read(&format!("in.{extension}"))
    };
    let (side, sides) = (60_000u32, [60_000u32.to_be_bytes(); 2].concat());
    let mut png = patched(written("png"), b"IHDR", 4, &sides);
    let checksum = crc32fast::hash(&png[12..29]);
    png[29..33].copy_from_slice(&checksum.to_be_bytes());
    let wide = |bytes, tag: u8| patched(bytes, &[tag, 1, 4, 0], 8, &side.to_le_bytes());
    let tiff = |compression| wide(wide(tiff::file("", compression, &[vec![129, 0]]), 0), 1);
    let large = |bytes, tag: u8| patched(bytes, &[0x28, 0, tag, 0], 8, &side.to_le_bytes()[..2]);
    let dicom = large(large(dicom::slice(1, 1, 0.0, [0; 4]), 0x10), 0x11);
    let with_sizes = |header: &str, rest: &str| {
        (header.replace("3 2", "60000 60000") + rest + "\x78\x01\x03\0\0\0\0\x01").into_bytes()
    };
    vec![
        ("nii", patched(written("nii"), &348u32.to_le_bytes(), 40, &[3, 0, 0, 9, 0, 9, 0, 9])),
        ("npy", patched(written("npy"), b"(2, 3", 0, b"(60000, 60000), }")),
        ("png", png),
        ("j2k", patched(patched(written("j2k"), b"\xff\x51", 6, &sides), b"\xff\x51", 22, &sides)),
        ("jp2", patched(patched(written("jp2"), b"\xff\x51", 6, &sides), b"\xff\x51", 22, &sides)),
        ("tif", tiff(1)),
        ("packbits.tif", tiff(32773)),
        ("dcm", dicom),
        ("nrrd", with_sizes(text::NRRD, "encoding: raw\n\n")),
        ("gzip.nrrd", with_sizes(text::NRRD, "encoding: gzip\n\n")),
        ("text.nrrd", with_sizes(text::NRRD, "encoding: text\n\n1 2 ")),
        ("mha", with_sizes(text::META, "ElementDataFile = LOCAL\n")),
        ("zlib.mha", with_sizes(text::META, "CompressedData = True\nElementDataFile = LOCAL\n")),
    ]
}

/// The command must refuse the claim itself, and not merely run out of memory.
fn is_refused_within_a_gibibyte(folder: &Folder, line: &str) {
    let mut capped = Command::new("sh");
    let script = format!("ulimit -v 1048576; ulimit -t 10; exec \"$0\" {line}");
    let output =
        capped.current_dir(folder.path("")).args(["-c", &script, BINARY]).output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    let is_named =
        ["limit", "truncated", "damaged", "takes"].iter().any(|why| message.contains(why));
    assert!(output.status.code() == Some(1) && is_named, "{line}: {}, {message}", output.status);
    assert!(!folder.path("out.vxw").exists() && !folder.path("out.raw").exists(), "{line}");
}

#[test]
fn tiny_files_that_claim_huge_volumes_are_refused_in_every_format() {
    let folder = Folder::new();
    for (extension, bytes) in boasts(&folder) {
        folder.write(&format!("huge.{extension}"), &bytes);
        is_refused_within_a_gibibyte(&folder, &format!("compress huge.{extension} -o out.vxw"));
        is_refused_within_a_gibibyte(&folder, &format!("convert huge.{extension} -o out.raw"));
    }
    is_refused_within_a_gibibyte(
        &folder,
        "compress in.raw --shape 60000,60000 --dtype u8 -o out.vxw",
    );
}

#[test]
fn a_tiny_stream_that_claims_a_huge_volume_is_refused_even_by_salvage() {
    let folder = Folder::new();
    let mut file = voxwave::compress(&ndarray::Array3::<u16>::zeros((128, 128, 128))).unwrap();
    let shape = sections(&file)[0].1.start + 5;
    file[shape..][..6].copy_from_slice(&[0xff, 0x7f].repeat(3));
    reseal(&mut file);
    folder.write("huge.vxw", &file);
    for command in ["decompress", "decompress --salvage", "convert"] {
        is_refused_within_a_gibibyte(&folder, &format!("{command} huge.vxw -o out.raw"));
    }
}

/// 2^56 - 1 as a varint.
const HUGE: &[u8] = b"\xff\xff\xff\xff\xff\xff\xff\x7f";

#[test]
fn huge_counts_in_an_edit_or_a_verbatim_file_are_refused() {
    let (folder, edited) = (Folder::new(), include_bytes!("golden/v2/edited.vxw"));
    let (_, edit) = sections(edited).into_iter().rfind(|own| &own.0 == b"EDIT").unwrap();
    // After three offsets and the span come the counts of names, of bricks and of insets.
    let counts = edit.start + 25 + usize::from(edited[edit.start + 24]);
    let verbatim = include_bytes!("golden/sources/packed.verbatim");
    let name = sections(verbatim)[1].1.start;
    let size = name + 1 + usize::from(verbatim[name]);
    let edits = (0..3).map(|empty| (&edited[..], counts, empty));
    for (file, start, empty) in edits.chain([(&verbatim[..], size, 0)]) {
        let mut file = file.to_vec();
        file[start..][..empty + HUGE.len()].copy_from_slice(&[&vec![0; empty], HUGE].concat());
        reseal(&mut file);
        folder.write("huge.vxw", &file);
        for line in ["decompress huge.vxw -o out.raw", "compact huge.vxw"] {
            is_refused_within_a_gibibyte(&folder, line);
        }
    }
}

#[test]
fn a_process_that_is_killed_while_writing_leaves_the_earlier_file_whole() {
    use std::os::unix::process::ExitStatusExt;

    let folder = Folder::new();
    folder.ok("compress scan.nii.gz");
    for (line, output) in [("compress scan.nii.gz", "old.vxw"), ("decompress scan.vxw", "old.nii")]
    {
        folder.write(output, b"earlier");
        // The signal for a file that grows too large ends the process in the middle of a write.
        let script = format!("ulimit -c 0; ulimit -f 20; exec \"$0\" {line} -f -o {output}");
        let mut shell = Command::new("sh");
        let status = shell.current_dir(folder.path("")).args(["-c", &script, BINARY]).status();
        assert!(status.unwrap().signal().is_some(), "{line}");
        assert_eq!(folder.read(output), b"earlier");
    }
}
