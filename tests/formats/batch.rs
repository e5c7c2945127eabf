use super::dicom::slice;
use crate::common::folder::Folder;

#[test]
fn a_tree_gets_a_file_for_each_series_and_goes_on_past_failures() {
    let folder = Folder::new();
    for (name, series, z) in [("a", 3, 0.0), ("b", 8, 0.0), ("c", 3, 1.0), ("d", 8, 1.0)] {
        folder.write(&format!("tree/study/{name}"), &slice(series, 1, z, [5; 4]));
    }
    folder.ok("compress scan.nii.gz");
    folder.write("tree/broken.nii.gz", &folder.read("scan.nii.gz")[..9000]);
    folder.write("tree/scan.nii.gz", &folder.read("scan.nii.gz"));
    folder.ok("decompress scan.vxw -o tree/scan.tif");
    folder.ok("decompress scan.vxw -o tree/other.mhd");
    folder.write("tree/notes\u{1b}[2J", b"no image");
    let before = folder.names_in("tree");

    let output = folder.command("compress tree -o out --verify").output().unwrap();
    let [printed, complaints] =
        [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    assert_eq!(output.status.code(), Some(1));
    assert!(printed.contains("5 compressed, 1 failed, 1 skipped"), "{printed}");
    assert!(
        complaints.contains("broken.nii.gz: the file is truncated")
            && complaints.contains("notes\\u{1b}[2J"),
        "{complaints}"
    );
    assert_eq!(folder.names_in("out"), ["other.vxw", "scan.nii.gz.vxw", "scan.tif.vxw", "study"]);
    assert_eq!(folder.names_in("out/study"), ["series-3.vxw", "series-8.vxw"]);
    assert_eq!(folder.names_in("tree"), before);

    folder.ok("decompress out/study/series-3.vxw -o study");
    folder.ok("decompress out/study/series-8.vxw -o study");
    folder.assert_same_files("tree/study", "study");
    folder.ok("decompress out/other.vxw -o pair/");
    assert_eq!(folder.names_in("pair"), ["other.mhd", "other.raw"]);
    folder.ok("decompress out/scan.tif.vxw");
    assert!(folder.read("out/scan.tif") == folder.read("tree/scan.tif"));
}

#[test]
fn named_files_are_compressed_beside_themselves_and_named_slices_make_a_series() {
    let folder = Folder::new();
    folder.write("1.dcm", &slice(4, 1, 0.0, [1; 4]));
    folder.write("2.dcm", &slice(4, 2, 1.0, [2; 4]));
    folder.fails("compress 1.dcm scan.nii.gz -o both.vxw", "give -o a folder");
    assert!(folder.ok("compress 2.dcm scan.nii.gz 1.dcm").contains("2 compressed, 0 failed"));
    assert_eq!(folder.samples("series-4.vxw"), [[1; 4], [2; 4]].concat());
    folder.ok("verify scan.vxw");
}
