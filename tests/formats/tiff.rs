use serde_json::json;

use super::{bytes_of, contains};
use crate::common::folder::Folder;

/// Pages of 2 x 1 samples of 16 bits, each with its coded strip.
pub fn file(description: &str, compression: u32, strips: &[Vec<u8>]) -> Vec<u8> {
    let text = format!("{description:<8}\0\0");
    let (mut bytes, mut link) = ([b"II*\0\0\0\0\0", text.as_bytes()].concat(), 4);
    for strip in strips {
        let (offset, size) = (bytes.len() as u32, strip.len() as u32);
        bytes.extend(strip);
        let start = bytes.len() as u32;
        bytes[link..link + 4].copy_from_slice(&start.to_le_bytes());
        let long = |tag: u32, value: u32| [tag | 4 << 16, 1, value];
        let entries = [
            long(256, 2),
            long(257, 1),
            long(258, 16),
            long(259, compression),
            [270 | 2 << 16, text.len() as u32, 8],
            long(273, offset),
            long(279, size),
        ];
        bytes.extend((entries.len() as u16).to_le_bytes());
        bytes.extend(entries.as_flattened().iter().flat_map(|field| field.to_le_bytes()));
        link = bytes.len();
        bytes.extend([0; 4]);
    }
    bytes
}

fn numbered_pages(count: i16) -> Vec<Vec<u8>> {
    (0..count).map(|page| bytes_of(&[page, page + 10])).collect()
}

#[test]
fn numbered_slices_stack_in_natural_order() {
    let folder = Folder::new();
    for (name, page) in ["z1.tif", "Z2.TIF", "z10.tiff"].into_iter().zip(numbered_pages(3)) {
        folder.write(&format!("stack/{name}"), &file(name, 1, &[page]));
    }
    folder.ok("compress stack");
    assert_eq!(folder.samples("stack.vxw"), [0, 10, 1, 11, 2, 12]);
    folder.ok("decompress stack.vxw -o back");
    folder.assert_same_files("stack", "back");
}

#[test]
fn hyperstacks_get_their_channels_last() {
    let folder = Folder::new();
    let ome = r#"<OME><Image><Pixels DimensionOrder="XYZCT" SizeZ="2" SizeC="2" SizeT="1"/></Image></OME>"#;
    let imagej = "ImageJ=1.53\nimages=4\nchannels=2\nslices=2\n";
    for (description, expected) in
        [(imagej, [0, 1, 10, 11, 2, 3, 12, 13]), (ome, [0, 2, 10, 12, 1, 3, 11, 13])]
    {
        folder.write("in.tif", &file(description, 1, &numbered_pages(4)));
        folder.ok("compress in.tif -f");
        assert_eq!(folder.json("info in.vxw --json")["shape"], json!([2, 1, 2, 2]));
        assert_eq!(folder.samples("in.vxw"), expected);
        folder.ok("decompress in.vxw -f -o back.tif");
        assert!(folder.read("back.tif") == folder.read("in.tif"));
    }
}

#[test]
fn a_compressed_file_comes_back_uncompressed_with_its_tags_and_a_warning() {
    const PACK_BITS: u32 = 32773;
    let folder = Folder::new();
    folder.write("in.tif", &file("kept words", PACK_BITS, &[vec![253, 1]]));
    let warnings = folder.warnings("compress in.tif");
    assert!(
        warnings.contains("PackBits") && warnings.contains("larger than the source"),
        "{warnings}"
    );
    folder.ok("decompress in.vxw -o back.tif");
    assert!(contains(&folder.read("back.tif"), b"kept words"));
    assert!(!folder.warnings("compress back.tif").contains("PackBits"));
    assert_eq!(folder.samples("back.vxw"), [257, 257]);
    folder.write("webp.tif", &file("", 50001, &[vec![0]]));
    folder.fails("compress webp.tif", "WebP");
}
