//! The lossy flags and `compare`.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::common;

/// Standard output, or standard error if the command fails.
fn run(folder: &Path, line: &str) -> Result<String, String> {
    let output = Command::new(env!("CARGO_BIN_EXE_voxwave"))
        .current_dir(folder)
        .args(line.split(' '))
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
}

fn json(folder: &Path, line: &str) -> Value {
    serde_json::from_str(&run(folder, line).unwrap()).unwrap()
}

/// Holds `field.npy`, whose first row is -2.5.
fn folder_with_field() -> tempfile::TempDir {
    let (folder, mut field) = (tempfile::tempdir().unwrap(), common::field(&[60, 80]));
    field.iter_mut().take(80).for_each(|value| *value = -2.5);
    let bytes: Vec<u8> = field.iter().flat_map(|&value| (value as f32).to_le_bytes()).collect();
    std::fs::write(folder.path().join("field.raw"), bytes).unwrap();
    run(folder.path(), "compress field.raw --shape 60,80 --dtype float32").unwrap();
    run(folder.path(), "decompress field.vxw -o field.npy").unwrap();
    folder
}

#[test]
fn each_flag_keeps_its_promise_and_shows_in_info() {
    let folder = folder_with_field();
    let outcome = |flags: &str| {
        run(folder.path(), &format!("compress field.npy -o lossy.vxw -f {flags}")).unwrap();
        run(folder.path(), "decompress lossy.vxw -o back.npy -f").unwrap();
        let difference = json(folder.path(), "compare field.npy back.npy --json");
        assert_eq!(difference, json(folder.path(), "compare field.vxw lossy.vxw --json"));
        (json(folder.path(), "info lossy.vxw --json"), difference)
    };
    let number = |object: &Value, key: &str| object[key].as_f64().unwrap();

    let (info, difference) = outcome("--max-error 0.01");
    assert_eq!((&info["mode"], number(&info, "max_error")), (&"max-error".into(), 0.01));
    assert!((0.009..=0.01).contains(&number(&difference, "max_error")));
    assert!(run(folder.path(), "info lossy.vxw").unwrap().contains("maximum error 0.01"));

    let (info, difference) = outcome("--max-relative-error 1e-3");
    let bound = number(&info, "max_error");
    assert!(
        (bound / number(&difference, "value_range") - 1e-3).abs() < 1e-12
            && number(&difference, "max_error") <= bound
    );
    assert!(number(&outcome("--max-relative-error 1e-3 --fill-value -2.5").0, "max_error") < bound);

    assert!((50.0..50.5).contains(&number(&outcome("--psnr 50").1, "psnr")));
    assert!((1.94..=2.0).contains(&number(&outcome("--bits-per-sample 2").0, "bits_per_sample")));
    assert_eq!(json(folder.path(), "bench field.npy --json --runs 1 --psnr 40")["mode"], "psnr");
}

#[test]
fn bad_settings_are_named_and_write_nothing() {
    let folder = folder_with_field();
    for (flags, cause) in [
        ("--max-error -1", "0 or more"),
        ("--max-error nan", "finite"),
        ("--psnr 0,5", "not a number"),
        ("--psnr 40 --max-error 1", "cannot be used with"),
        ("--bits-per-sample 0.0001", "too few"),
        ("--fill-value 1e300", "not a value of f32"),
    ] {
        let message =
            run(folder.path(), &format!("compress field.npy -o out.vxw {flags}")).unwrap_err();
        assert!(message.contains(cause), "{flags}: {message}");
        assert!(!folder.path().join("out.vxw").exists());
    }
}

#[test]
fn compare_draws_three_panels() {
    let folder = folder_with_field();
    run(folder.path(), "compress field.npy -o lossy.vxw --max-error 0.1").unwrap();
    let text = run(folder.path(), "compare field.npy lossy.vxw --image out.png").unwrap();
    assert!(["maximum error", "RMSE", "PSNR"].iter().all(|name| text.contains(name)), "{text}");
    let picture = voxwave::io::read(folder.path().join("out.png")).unwrap();
    assert_eq!(picture.samples().shape(), [300, 3 * 400 + 16, 3]);
    assert!(
        run(folder.path(), "compare field.npy lossy.vxw --image out.png")
            .unwrap_err()
            .contains("--force")
    );
    assert!(run(folder.path(), "compare field.npy out.png").unwrap_err().contains("differ"));
}
