//! Regions, levels, URLs and salvage on the command line.

use voxwave::stream::{Reader, Region};

use super::server::{Reply, Server};
use super::{COLUMN, raster};
use crate::common::folder::Folder;
use crate::common::sections;

fn with_column() -> Folder {
    let folder = Folder::new();
    folder.write("column.vxw", &COLUMN.1);
    folder
}

#[test]
fn regions_are_numpy_slices_of_their_level() {
    let (folder, reader) = (with_column(), Reader::new(COLUMN.1.clone()).unwrap());
    let cases = [
        ("--region 20:70,3:4,10:56", Region::new(0, [20..70, 3..4, 10..56])),
        ("--region -8:,:,:-20 --level 1", Region::new(1, [87..95, 0..20, 0..8])),
        ("--region 40:999,:5,1: --level 2", Region::new(2, [40..48, 0..5, 1..14])),
        ("--level 9", Region::whole(9)),
    ];
    for (flags, region) in cases {
        folder.ok(&format!("decompress column.vxw -fo part.npy {flags}"));
        let part = voxwave::io::read(folder.path("part.npy")).unwrap();
        assert!(*part.samples() == reader.read_any(&region).unwrap(), "{flags}");
    }
    folder.fails("decompress column.vxw --region 0:4,0:4", "one slice for each axis");
    folder.fails("decompress column.vxw --region 0:4,9:9,:", "no sample along axis 1");
    folder.fails("decompress column.vxw --region 0:4:2,:,:", "not a slice");
    folder.fails("decompress column.vxw --level 40", "beyond the coarsest");
}

#[test]
fn a_region_keeps_its_place_in_space() {
    let folder = Folder::new();
    folder.ok("compress scan.nii.gz");
    folder.ok("decompress scan.vxw -o whole.nii");
    folder.ok("decompress scan.vxw -o part.nii --level 1 --region :,1:4,10:30,5:60");
    let floats = |name, at: usize, count: usize| -> Vec<f32> {
        bytemuck::pod_collect_to_vec(&folder.read(name)[at..][..4 * count])
    };
    let is_near = |one: f32, other: f32| (one - other).abs() < 1e-3;
    const PIXDIM: usize = 80;
    const SFORM: usize = 280;
    let [whole, part] = ["whole.nii", "part.nii"].map(|name| floats(name, SFORM, 12));
    for (whole, part) in whole.chunks(4).zip(part.chunks(4)) {
        assert!((0..3).all(|axis| is_near(part[axis], 2.0 * whole[axis])), "{part:?}");
        assert!(is_near(part[3], whole[3] + 10.0 * whole[0] + 20.0 * whole[1] + 2.0 * whole[2]));
    }
    let [whole, part] = ["whole.nii", "part.nii"].map(|name| floats(name, PIXDIM, 3));
    assert!((0..3).all(|axis| is_near(part[axis], 2.0 * whole[axis])), "{part:?}");
}

#[test]
fn a_url_serves_as_input() {
    let (folder, server) = (Folder::new(), Server::start(&COLUMN.1));
    let url = &server.url;
    assert_eq!(folder.json(&format!("info {url} --json"))["bricks"], 6);
    assert!(folder.ok(&format!("verify {url}")).ends_with("ok\n"));
    folder.ok(&format!("decompress {url} --level 1"));
    assert!(folder.path("scan-part.npy").is_file());
    server.reply(&[Reply::WholeFile]);
    assert!(folder.warnings(&format!("decompress {url} -o all.raw")).contains("ignores ranges"));
    assert!(folder.read("all.raw") == raster(&COLUMN.0));
    server.reply(&[Reply::Status(404)]);
    folder.fails(&format!("decompress {url}"), "404 Not Found");
    server.reply(&[Reply::Range, Reply::Range, Reply::Range, Reply::OtherVersion]);
    folder.fails(&format!("decompress {url} -o out.raw --memory 1M"), "changed on the server");
}

#[test]
fn salvage_lists_what_is_missing() {
    let (folder, mut expected) = (Folder::new(), raster(&COLUMN.0));
    let last = sections(&COLUMN.1).into_iter().rfind(|own| &own.0 == b"BRIK").unwrap().1;
    folder.write("cut.vxw", &COLUMN.1[..last.start + 10]);
    folder.fails("decompress cut.vxw", "--salvage");
    let (listing, warnings) = folder.succeeds("decompress cut.vxw --salvage -o left.raw");
    assert!(
        listing.starts_with("missing brick 5: 160:190,0:40,0:56\nrecovered 5 of 6"),
        "{listing}"
    );
    assert!(warnings.contains("truncated") && warnings.contains("are zero"), "{warnings}");
    expected[160 * 40 * 56 * 2..].fill(0);
    assert!(folder.read("left.raw") == expected);
    folder.write("stub.vxw", &COLUMN.1[..200]);
    folder.fails("decompress stub.vxw --salvage", "no brick is intact");
}

#[test]
fn device_all_says_who_did_the_work() {
    let folder = with_column();
    let summary = folder.ok("decompress column.vxw -o all.raw --device all");
    assert!(summary.contains("on cpu and ") && !summary.contains("(0 bricks"), "{summary}");
    assert!(folder.read("all.raw") == raster(&COLUMN.0));
}
