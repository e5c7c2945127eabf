use serde_json::json;

use super::{bytes_of, contains, gzip};
use crate::common::folder::Folder;

/// The first byte is that of LF, which must not pass for part of a line end.
pub const SAMPLES: [i16; 6] = [10, -2, 300, 4, 5, 6];
pub const NRRD: &str = "NRRD0004\n# Größe 尺寸\ntype: short\ndimension: 2\nsizes: 3 2\nspacings: 0.5 2\nendian: little\n";
pub const META: &str = "Comment = Größe 尺寸\nNDims = 2\nDimSize = 3 2\nElementSpacing = 0.5 2\nElementType = MET_SHORT\n";

#[test]
fn headers_in_any_line_ending_come_back_byte_for_byte() {
    let folder = Folder::new();
    let cases = [
        ("nrrd", format!("{NRRD}encoding: raw\n\n"), bytes_of(&SAMPLES)),
        ("nrrd", format!("{NRRD}encoding: ASCII\n\n10 -2 +300\n4,5,  06\n"), Vec::new()),
        ("mha", format!("{META}ElementDataFile = LOCAL\n"), bytes_of(&SAMPLES)),
    ];
    for (extension, header, samples) in cases {
        for (mark, line_end) in [("", "\n"), ("\u{feff}", "\r\n"), ("", "\r")] {
            let file =
                [mark.as_bytes(), header.replace('\n', line_end).as_bytes(), &samples].concat();
            folder.write("unnamed", &file);
            folder.ok("compress unnamed -f");
            assert_eq!(folder.samples("unnamed.vxw"), SAMPLES, "{header:?} {line_end:?}");
            assert_eq!(folder.json("info unnamed.vxw --json")["spacing"], json!([2.0, 0.5]));
            folder.ok("decompress unnamed.vxw -f");
            assert!(folder.read(&format!("unnamed.{extension}")) == file);
        }
    }
}

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn numbers_are_read_from_utf16_and_decimal_commas_are_refused() {
    let folder = Folder::new();
    folder.write("in.nrrd", &utf16(&format!("{NRRD}encoding: text\n\n10 -2 300 4 5 6")));
    folder.ok("compress in.nrrd");
    assert_eq!(folder.samples("in.vxw"), SAMPLES);
    folder.write(
        "commas.nrrd",
        format!("{NRRD}encoding: text\n\n1,0 2,0 3,0 4,0 5,0 6,0").as_bytes(),
    );
    folder.fails("compress commas.nrrd", "12 numbers, but its header says 6");
}

#[test]
fn detached_headers_bring_their_data_files() {
    let folder = Folder::new();
    let nrrd = format!("{NRRD}encoding: raw\nbyte skip: 1\ndata file: row%02d 1 2 1\n");
    let meta = format!("{META}HeaderSize = -1\nElementDataFile = LIST\nrow01\nrow02\n");

    for (extension, header) in [("nhdr", nrrd.into_bytes()), ("mhd", utf16(&meta))] {
        folder.write(&format!("{extension}/head.{extension}"), &header);
        for (name, row) in ["row01", "row02"].into_iter().zip(SAMPLES.chunks(3)) {
            folder.write(&format!("{extension}/{name}"), &[b"x", &*bytes_of(row)].concat());
        }
        folder.fails(
            &format!("compress {extension}/head.{extension} -f -o {extension}/row01"),
            "it is the input",
        );
        folder.ok(&format!("compress {extension}/head.{extension} -f -o in.vxw"));
        assert_eq!(folder.samples("in.vxw"), SAMPLES);
        std::fs::create_dir(folder.path(&format!("back-{extension}"))).unwrap();
        folder.ok(&format!("decompress in.vxw -o back-{extension}/head.{extension}"));
        folder.assert_same_files(extension, &format!("back-{extension}"));
    }
    std::fs::remove_file(folder.path("mhd/row02")).unwrap();
    folder.fails("compress mhd/head.mhd", "its data file mhd/row02");
}

#[test]
fn compressed_or_distant_data_comes_back_plain_beside_its_header() {
    let folder = Folder::new();
    folder.write(
        "in.nrrd",
        &[format!("{NRRD}encoding: gzip\n\n").into_bytes(), gzip(&bytes_of(&SAMPLES))].concat(),
    );
    assert!(folder.warnings("compress in.nrrd").contains("uncompressed"));
    folder.ok("decompress in.vxw -o back.nrrd");
    assert_eq!(
        folder.read("back.nrrd"),
        [format!("{NRRD}encoding: raw\n\n").into_bytes(), bytes_of(&SAMPLES)].concat()
    );

    folder.write("far.raw", &bytes_of(&SAMPLES));
    folder.write("inner/near.mhd", format!("{META}ElementDataFile = ../far.raw\n").as_bytes());
    assert!(folder.warnings("compress inner/near.mhd").contains("outside the header's folder"));
    folder.ok("decompress inner/near.vxw -o inner/back.mhd");
    assert!(contains(&folder.read("inner/back.mhd"), b"ElementDataFile = near.raw\n"));
    assert_eq!(folder.read("inner/near.raw"), bytes_of(&SAMPLES));
}

#[test]
fn a_nifti_pair_is_read_from_either_file_and_shares_its_header_with_the_single_form() {
    let folder = Folder::new();
    folder.ok("compress scan.nii.gz");
    folder.ok("decompress scan.vxw -o direct.nii");
    folder.ok("decompress scan.vxw -o PAIR.HDR");
    folder.ok("compress PAIR.IMG");
    folder.ok("decompress PAIR.vxw -o back.hdr");
    assert!(
        [folder.read("back.hdr"), folder.read("back.img")]
            == [folder.read("PAIR.HDR"), folder.read("PAIR.IMG")]
    );
    folder.ok("decompress PAIR.vxw -o joined.nii");
    assert!(folder.read("joined.nii") == folder.read("direct.nii"));
}
