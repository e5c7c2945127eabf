use serde_json::json;

use super::{bytes_of, contains};
use crate::common::folder::Folder;

const PATIENT: &str = "Secret^\u{1b}[2J";

fn element(group: u16, number: u16, vr: &str, value: impl AsRef<[u8]>) -> Vec<u8> {
    let mut value = value.as_ref().to_vec();
    value.resize(value.len().next_multiple_of(2), if vr == "UI" { 0 } else { b' ' });
    let length = match vr {
        "OW" => [&[0, 0], &(value.len() as u32).to_le_bytes()[..]].concat(),
        _ => (value.len() as u16).to_le_bytes().to_vec(),
    };
    [&group.to_le_bytes(), &number.to_le_bytes(), vr.as_bytes(), &length, &value].concat()
}

/// A slice of 2 x 2 signed samples with 12 bits stored, tilted so that y moves with z.
pub fn slice(series: usize, instance: usize, z: f64, stored: [i16; 4]) -> Vec<u8> {
    let word = |number, value: u16| element(0x28, number, "US", value.to_le_bytes());
    [
        [&[7; 128][..], b"DICM"].concat(),
        element(2, 0, "UL", 28u32.to_le_bytes()),
        element(2, 0x10, "UI", "1.2.840.10008.1.2.1"),
        element(8, 8, "CS", "ORIGINAL\\PRIMARY"),
        element(8, 0x18, "UI", format!("1.2.3.4.5.{series}.{instance}")),
        element(9, 0x1001, "LO", "a private field"),
        element(0x10, 0x10, "PN", PATIENT),
        element(0x20, 0xe, "UI", format!("1.2.3.4.5.{series}")),
        element(0x20, 0x11, "IS", series.to_string()),
        element(0x20, 0x13, "IS", instance.to_string()),
        element(0x20, 0x32, "DS", format!("5\\{}\\{z}", z / 2.0)),
        element(0x20, 0x37, "DS", "1\\0\\0\\0\\1\\0"),
        [word(0x10, 2), word(0x11, 2)].concat(),
        element(0x28, 0x30, "DS", "0.5\\0.25"),
        [word(0x100, 16), word(0x101, 12), word(0x103, 1)].concat(),
        element(0x28, 0x1052, "DS", "-1024"),
        element(0x28, 0x1053, "DS", "2"),
        element(0x7fe0, 0x10, "OW", bytes_of(&stored)),
        b"padding".to_vec(),
    ]
    .concat()
}

/// Slices whose names and numbers are in neither direction of their positions.
fn series() -> Folder {
    let folder = Folder::new();
    folder.write("ct/a", &slice(1, 1, 12.0, [2; 4]));
    folder.write("ct/b.DCM", &slice(1, 2, 10.0, [1, 0x5001, 0x0fff, 0x7800]));
    folder.write("ct/c é", &slice(1, 3, 14.0, [2047; 4]));
    folder.write("ct/notes.txt", b"a stray");
    folder
}

const SERIES_SAMPLES: [i16; 12] = [1, 1, -1, -2048, 2, 2, 2, 2, 2047, 2047, 2047, 2047];

#[test]
fn a_series_is_ordered_by_position_and_comes_back_with_its_names_and_unused_bits() {
    let folder = series();
    assert!(folder.warnings("compress ct --verify").contains("notes.txt"));
    assert_eq!(folder.samples("ct.vxw"), SERIES_SAMPLES);
    folder.ok("decompress ct.vxw -o back");
    folder.assert_same_files("ct", "back");
    folder.fails("decompress ct.vxw", "--force");
    folder.write("back/other", b"stays");
    folder.ok("decompress ct.vxw -o back --force");
    assert_eq!(folder.read("back/other"), b"stays");
}

#[test]
fn geometry_and_scaling_pass_through_every_format_that_can_hold_them() {
    let folder = series();
    folder.ok("compress ct --strip-metadata");
    for extension in ["nii", "hdr", "dcm", "nrrd", "mhd", "tif"] {
        folder.ok(&format!("decompress ct.vxw -f -o via.{extension}"));
        folder.ok(&format!("compress via.{extension} -f"));
        folder.ok("decompress via.vxw -f -o ct.nii");
        let expected = [-0.25, 0.0, 0.0, -5.0, 0.0, -0.5, -1.0, -5.0, 0.0, 0.0, 2.0, 10.0];
        assert_eq!(folder.floats("ct.nii", 280, 12), expected, "{extension}");
        let [slope, intercept] = folder.floats("ct.nii", 112, 2)[..] else { unreachable!() };
        let values =
            folder.samples("via.vxw").into_iter().map(|own| f32::from(own) * slope + intercept);
        let expected = SERIES_SAMPLES.map(|own| f32::from(own) * 2.0 - 1024.0);
        assert_eq!(Vec::from_iter(values), expected, "{extension}");
    }
}

#[test]
fn repeated_positions_make_time_points_and_uneven_ones_are_reported() {
    let folder = Folder::new();
    for (instance, z) in [0.0, 0.0, 1.0, 1.0, 5.0, 5.0].into_iter().enumerate() {
        folder.write(&format!("mr/{}", 9 - instance), &slice(1, instance, z, [instance as i16; 4]));
    }
    folder.ok("compress mr");
    let info = folder.json("info mr.vxw --json");
    assert_eq!(
        (&info["shape"], &info["spacing"]),
        (&json!([2, 3, 2, 2]), &json!([2.5, 0.5, 0.25]))
    );
    assert_eq!(folder.samples("mr.vxw"), [0, 2, 4, 1, 3, 5].map(|value| [value; 4]).concat());
    assert!(folder.warnings("decompress mr.vxw -o mr.nii").contains("unevenly spaced"));
}

#[test]
fn patient_data_is_never_shown_and_can_be_stripped() {
    let folder = series();
    folder.ok("compress ct/a -o kept.vxw");
    let shown = folder.ok("info kept.vxw") + &folder.ok("info kept.vxw --json");
    assert!(shown.contains("0.5 x 0.25 mm") && !shown.contains("Secret"), "{shown}");
    folder.ok("decompress kept.vxw");
    assert!(contains(&folder.read("kept.dcm"), PATIENT.as_bytes()));

    assert!(folder.warnings("compress ct --strip-metadata").contains("dropped: notes.txt"));
    let info = voxwave::Info::read(&folder.read("ct.vxw")).unwrap();
    assert_eq!(Vec::from_iter(info.attachment_names()), ["voxwave.format", "voxwave.geometry"]);
    folder.ok("decompress ct.vxw");
    assert!(!contains(&folder.read("ct.dcm"), b"Secret"));
}

#[test]
fn a_lossy_series_is_marked_renamed_and_within_its_bound() {
    let folder = series();
    folder.ok("compress ct --max-error 9 --verify");
    assert!(folder.warnings("decompress ct.vxw -o lossy").contains("not the original samples"));
    let file = folder.read("lossy/a");
    assert!(
        contains(&file, &element(0x28, 0x2110, "CS", "01")) && contains(&file, b"DERIVED\\PRIMARY")
    );
    assert!(contains(&file, b"a private field") && !contains(&file, b"1.2.3.4.5."));
    // The files still make one series, and no sample has wrapped around its 12 bits.
    folder.ok("compress lossy -o again.vxw");
    let errors = folder
        .samples("again.vxw")
        .into_iter()
        .zip(SERIES_SAMPLES)
        .map(|(left, right)| (left - right).abs());
    assert!(errors.max() <= Some(9));
    assert_eq!(folder.json("info again.vxw --json")["shape"], json!([3, 2, 2]));
}

#[test]
fn a_damaged_slice_or_a_second_series_is_not_passed_over() {
    let folder = series();
    let other = slice(2, 1, 0.0, [0; 4]);
    folder.write("ct/d", &other[..other.len() - 10]);
    folder.fails("compress ct -o ct.vxw", "truncated: d:");
    folder.write("ct/d", &other);
    folder.fails("compress ct -o ct.vxw", "2 series");
}
