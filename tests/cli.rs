//! The command line, as a user or a script meets it.

use serde_json::json;

use crate::common::folder::Folder;

#[test]
fn a_nifti_file_comes_back_byte_for_byte() {
    let folder = Folder::new();
    let summary = folder.ok("compress scan.nii.gz");
    assert!(
        ["scan.vxw: ratio", "bits per sample", "MB/s on cpu"]
            .iter()
            .all(|part| summary.contains(part)),
        "{summary}"
    );
    assert_eq!(summary.lines().count(), 1);
    assert_eq!(folder.ok("verify scan.vxw"), "scan.vxw: ok\n");
    let mut original = Vec::new();
    std::io::copy(&mut flate2::read::GzDecoder::new(&*folder.read("scan.nii.gz")), &mut original)
        .unwrap();
    folder.ok("decompress scan.vxw -o back.NII");
    assert!(folder.read("back.NII") == original);
    std::fs::remove_file(folder.path("scan.nii.gz")).unwrap();
    folder.ok("decompress scan.vxw");
    folder.ok("compress scan.nii.gz -o again.vxw --coder ans --threads 1");
    assert!(folder.read("again.vxw") == folder.read("scan.vxw"));
}

#[test]
fn samples_pass_through_every_format() {
    let folder = Folder::new();
    let cases = [
        (
            "i16",
            "4,30,41",
            2 * 4 * 30 * 41,
            &["nii", "nii.gz", "hdr", "tif", "dcm", "nrrd", "nhdr", "mha", "mhd", "npy"][..],
        ),
        ("uint32", "2x3x20x21", 4 * 2 * 3 * 20 * 21, &["nii", "tiff", "npy"]),
        ("u16", "33,47", 2 * 33 * 47, &["nii", "tif", "png", "npy"]),
        ("u8", "33,47,3", 33 * 47 * 3, &["nii", "tif", "png", "dcm", "nrrd", "mha", "npy"]),
        ("f32", "3,9,8", 4 * 3 * 9 * 8, &["nii", "tif", "dcm", "nrrd", "mha", "npy"]),
        ("i64", "3,9,8", 8 * 3 * 9 * 8, &["hdr.gz", "tif", "nhdr", "mhd", "npy.gz"]),
        ("u16", "9,8,4", 2 * 9 * 8 * 4, &["tif", "png"]),
        ("u8", "9,8,2", 9 * 8 * 2, &["tif", "png"]),
        ("i8", "2,9,8,3", 2 * 9 * 8 * 3, &["tif", "npy"]),
    ];
    for (dtype, shape, bytes, extensions) in cases {
        let samples: Vec<u8> = (0..bytes).map(|index| (index * index / 97) as u8).collect();
        folder.write("in.raw", &samples);
        folder.ok(&format!("compress in.raw --shape {shape} --dtype {dtype} -f"));
        for extension in extensions {
            folder.ok(&format!("decompress in.vxw -f -o out.{extension}"));
            folder.ok(&format!("compress out.{extension} -f"));
            folder.ok("decompress out.vxw -f -o back.raw");
            assert!(folder.read("back.raw") == samples, "{dtype} {shape} through .{extension}");
            assert_eq!(
                folder.json("info out.vxw --json")["dtype"],
                folder.json("info in.vxw --json")["dtype"]
            );
        }
    }
}

#[test]
fn info_and_bench_print_their_keys() {
    let folder = Folder::new();
    folder.ok("compress scan.nii.gz");
    let (info, size) = (folder.json("info scan.vxw --json"), folder.read("scan.vxw").len());
    let expected = json!({"shape": [1, 10, 128, 128], "dtype": "u16", "mode": "lossless", "coder": "ans", "raw_bytes": 327_680, "compressed_bytes": size});
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&info[key], value, "{key}");
    }
    assert!(folder.ok("info scan.vxw").contains("1 x 10 x 128 x 128"));
    let bench = folder.json("bench scan.nii.gz --json --device cpu --threads 1 --runs 2");
    assert!(
        bench["encode_mb_per_s"].as_f64() > Some(0.0)
            && bench["decode_mb_per_s"].as_f64() > Some(0.0)
    );
    assert_eq!((&bench["compressed_bytes"], &bench["device"]), (&json!(size), &json!("cpu")));
}

#[test]
fn existing_files_need_force_and_the_input_is_never_replaced() {
    let folder = Folder::new();
    folder.write("scan.vxw", b"precious");
    folder.fails("compress scan.nii.gz", "--force");
    assert_eq!(folder.read("scan.vxw"), b"precious");
    folder.ok("compress scan.nii.gz --force");
    folder.fails("decompress scan.vxw", "--force");
    folder.fails("compress scan.nii.gz -o ./scan.nii.gz --force", "it is the input");
}

#[test]
fn bad_input_names_its_cause_and_leaves_nothing() {
    let folder = Folder::new();
    folder.ok("compress scan.nii.gz");
    folder.ok("decompress scan.vxw -o plain.nii");
    let mut bytes = folder.read("scan.vxw");
    folder.write("cut.vxw", &bytes[..bytes.len() / 2]);
    bytes[5000] ^= 4;
    folder.write("damaged.vxw", &bytes);
    folder.write("cut.nii.gz", &folder.read("scan.nii.gz")[..9000]);
    folder.write("cut.nii", &folder.read("plain.nii")[..9000]);
    folder.write("notes.txt", b"not a scan");
    folder.write("empty.nii", b"");
    let cases = [
        ("decompress cut.vxw -o out.npy", "truncated"),
        ("decompress damaged.vxw -o out.npy", "damaged: brick 0"),
        ("verify damaged.vxw", "damaged: brick 0"),
        ("verify plain.nii", "not a voxwave file"),
        ("decompress scan.vxw -o out.jpeg", "names no format"),
        ("decompress scan.vxw -o out.png", "PNG cannot hold 10 slices"),
        ("decompress scan.vxw -o nowhere/out.npy", "cannot write nowhere/out.npy"),
        ("compress missing.nii", "cannot read missing.nii"),
        ("compress cut.nii.gz -o out.vxw", "truncated"),
        ("compress cut.nii -o out.vxw", "truncated"),
        ("compress empty.nii", "empty"),
        ("compress scan.vxw", "already a .vxw"),
        ("compress notes.txt", "--shape"),
        ("compress notes.txt --shape 3,3 --dtype u8", "takes 9 bytes, but the file has 10"),
        ("compress notes.txt --shape 0,3 --dtype u8", "no samples"),
        ("compress notes.txt --shape 10", "--dtype"),
        ("compress plain.nii --coder zip", "not one of"),
        ("compress plain.nii --threads 0", "--threads"),
        ("compress \u{1b}[2J.nii", "\\u{1b}[2J.nii"),
    ];
    for (line, cause) in cases {
        folder.fails(line, cause);
    }
}

/// A limit on file size fails a write part of the way through, as a full disk does.
#[cfg(unix)]
#[test]
fn a_failed_write_keeps_the_earlier_file() {
    let folder = Folder::new();
    folder.ok("compress scan.nii.gz");
    for (line, output) in [
        ("compress scan.nii.gz", "old.vxw"),
        ("decompress scan.vxw", "old.tif"),
        ("decompress scan.vxw", "old.nii.gz"),
    ] {
        folder.write(output, b"earlier");
        let mut limited = std::process::Command::new("sh");
        limited.current_dir(folder.path("")).args([
            "-c",
            &format!("trap '' XFSZ; ulimit -f 20; exec \"$0\" {line} -f -o {output}"),
            crate::common::folder::BINARY,
        ]);
        folder.fails_with(limited, &format!("cannot write {output}: File too large"));
        assert_eq!(folder.read(output), b"earlier");
    }
}

#[cfg(feature = "gpu")]
#[test]
fn the_gpu_writes_and_reads_the_same_file() {
    let folder = Folder::new();
    let devices = folder.ok("devices");
    let is_software = devices.lines().nth(1).unwrap().contains("software");
    folder.ok("compress scan.nii.gz --device cpu -o cpu.vxw");
    let summary = folder.ok("compress scan.nii.gz --device gpu -o gpu.vxw");
    assert!(summary.contains(if is_software { "not GPU speed" } else { "on gpu" }), "{summary}");
    assert!(folder.read("cpu.vxw") == folder.read("gpu.vxw"));
    folder.ok("decompress cpu.vxw --device cpu -o cpu.npy");
    folder.ok("decompress cpu.vxw --device gpu -o gpu.npy");
    assert!(folder.read("cpu.npy") == folder.read("gpu.npy"));
}

#[cfg(feature = "gpu")]
#[test]
fn with_no_adapter_gpu_fails_and_auto_works() {
    let folder = Folder::new();
    let without_gpu = |line: &str| {
        let mut command = folder.command(line);
        command.env("WGPU_BACKEND", "noop");
        command
    };
    folder.fails_with(without_gpu("compress scan.nii.gz --device gpu"), "no GPU adapter");
    assert!(without_gpu("compress scan.nii.gz --device auto").output().unwrap().status.success());
    let report = without_gpu("devices --report").output().unwrap();
    assert!(!report.status.success());
    assert!(String::from_utf8_lossy(&report.stderr).contains("no GPU adapter to report on"));
}

#[cfg(feature = "gpu")]
#[test]
fn the_report_on_a_gpu_needs_no_input_and_checks_both_modes() {
    let report = Folder::new().ok("devices --report");
    let adapters = report.lines().filter(|line| line.starts_with("# ")).count();
    assert!(adapters > 0, "{report}");
    for line in ["the same bytes and samples", "gpu, first run", "  ans_encode", "  ans_decode"] {
        assert_eq!(report.matches(line).count(), 2 * adapters, "{line}: {report}");
    }
    assert_eq!(report.contains("not GPU speed"), report.contains(", Cpu)"), "{report}");
}

#[cfg(feature = "gpu")]
#[test]
fn bench_on_a_gpu_reports_its_passes() {
    let folder = Folder::new();
    let bench = folder.json("bench scan.nii.gz --device gpu --runs 1 --json");
    let (encode, decode) = (&bench["encode_profile"], &bench["decode_profile"]);
    assert_eq!((&encode["host_waits"], &decode["host_waits"]), (&json!(2), &json!(1)));
    assert!(encode["uploaded_bytes"].as_u64() > bench["raw_bytes"].as_u64());
    assert!(decode["passes"].as_array().unwrap().iter().any(|pass| pass["name"] == "ans_decode"));
    let text = folder.ok("bench scan.nii.gz --device gpu --runs 1");
    assert_eq!(text.contains("software ms, not GPU speed"), bench["software_adapter"] == true);
}

#[test]
fn completions_know_the_subcommands_and_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = Folder::new().ok(&format!("completions {shell}"));
        assert!(script.contains("decompress") && script.contains("max-error"), "{shell}");
    }
}

#[test]
fn every_effort_is_lossless_and_the_highest_is_the_smallest() {
    let folder = Folder::new();
    let sizes = [1, 2, 3, 4].map(|effort| {
        folder.ok(&format!("compress scan.nii.gz -f --verify --effort {effort}"));
        folder.read("scan.vxw").len()
    });
    assert!(sizes[3] < sizes[2] && sizes[2] < sizes[0].min(sizes[1]), "{sizes:?}");
    assert!(folder.ok("info scan.vxw").contains("may read the whole file (effort 4)"));
    folder.fails("compress scan.nii.gz --effort 5", "not 1, 2, 3 or 4");
}
