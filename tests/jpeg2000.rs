//! Exported files against OpenJPEG's own programs, and the `ebcot` coder in `.vxw`.

use std::path::Path;
use std::process::Command;

use ndarray::Dimension;
use voxwave::SampleType::{I8, I16, U8, U16};
use voxwave::io::{self, Image, TransferSyntax};
use voxwave::{AnyArray, CancelToken, CodeBlock, Coder, Decoder, Encoder, Error, Mode, compare};

use crate::common;
use crate::common::{Pattern, volume};

fn run(program: &str, folder: &Path, line: &str) -> Result<(), String> {
    let output = Command::new(program).current_dir(folder).args(line.split(' ')).output();
    let output =
        output.unwrap_or_else(|error| panic!("{program}, which scripts/test installs: {error}"));
    if output.status.success() {
        Ok(())
    } else {
        Err(String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into())
    }
}

fn voxwave(folder: &Path, line: &str) -> Result<(), String> {
    run(env!("CARGO_BIN_EXE_voxwave"), folder, line)
}

/// Exports one slice, and returns the file's size and what `opj_decompress` makes of it.
fn through_openjpeg(array: &AnyArray, name: &str, mode: Mode) -> (u64, AnyArray) {
    let (folder, shape) = (tempfile::tempdir().unwrap(), array.shape());
    let path = folder.path().join(name);
    io::save_jpeg2000(&Image::new(array.clone(), shape.len() == 3), &path, mode, false).unwrap();
    // PGX is a line of text and big-endian samples, in a file for each component.
    run("opj_decompress", folder.path(), &format!("-i {name} -o out.pgx")).unwrap();
    let (kind, channels) = (array.sample_type(), shape.get(2).copied().unwrap_or(1));
    let planes: Vec<_> = (0..channels)
        .map(|channel| std::fs::read(folder.path().join(format!("out_{channel}.pgx"))).unwrap())
        .collect();
    let sample = |at: ndarray::IxDyn| {
        let plane = &planes[at.slice().get(2).copied().unwrap_or(0)];
        let start = plane.len() - (shape[0] * shape[1] - (at[0] * shape[1] + at[1])) * kind.size();
        let first =
            if kind.is_signed() { i32::from(plane[start] as i8) } else { plane[start].into() };
        plane[start + 1..start + kind.size()]
            .iter()
            .fold(first, |value, &byte| value << 8 | i32::from(byte))
    };
    let decoded = ndarray::ArrayD::from_shape_fn(shape, sample).into();
    if mode.is_lossless() {
        assert!(io::read(&path).unwrap().samples() == array, "{name} of {shape:?} read back");
    }
    (path.metadata().unwrap().len(), decoded)
}

#[test]
fn openjpeg_decodes_lossless_files_exactly() {
    let shapes: [&[usize]; 11] = [
        &[1, 1],
        &[1, 300],
        &[300, 1],
        &[2, 3],
        &[63, 47],
        &[130, 257],
        &[3, 40_000],
        &[47, 63, 3],
        &[1, 70, 3],
        &[33, 20, 4],
        &[9, 9, 2],
    ];
    let patterns =
        [Pattern::Smooth, Pattern::Noise, Pattern::Extremes, Pattern::Constant, Pattern::Labels];
    let mut choices =
        patterns.into_iter().cycle().zip(["a.j2k", "a.jp2", "a.j2k"].into_iter().cycle());
    for (shape, kind) in
        shapes.into_iter().flat_map(|shape| [U8, I8, U16, I16].map(|kind| (shape, kind)))
    {
        let (pattern, name) = choices.next().unwrap();
        let array = volume(kind, shape, pattern);
        let difference =
            compare(&array, &through_openjpeg(&array, name, Mode::Lossless).1, None).unwrap();
        assert_eq!(
            (difference.max_error, difference.changed_specials),
            (0.0, 0),
            "{shape:?} of {kind}, {pattern:?}"
        );
    }
}

#[test]
fn openjpeg_decodes_lossy_files_to_the_expected_quality() {
    let grey = common::field(&[150, 203]).mapv(|value| (value * 9000.0) as i16).into();
    let line = common::field(&[1, 3000]).mapv(|value| (value * 9000.0 + 30_000.0) as u16).into();
    // Beyond these qualities, the lossless file of the colours is the smaller one.
    let colours = volume(U8, &[121, 130, 3], Pattern::Smooth);
    for (array, highest) in [(grey, 52.0), (line, 52.0), (colours, 44.0)] {
        let measure = |mode| {
            let (size, decoded) = through_openjpeg(&array, "a.jp2", mode);
            (
                8.0 * size as f64 / array.shape().iter().product::<usize>() as f64,
                compare(&array, &decoded, None).unwrap(),
            )
        };
        for target in [35.0, highest] {
            let psnr = measure(Mode::Psnr(target)).1.psnr();
            assert!(
                (target..target + 1.0).contains(&psnr),
                "{psnr} for {target} on {:?}",
                array.shape()
            );
        }
        let (bits, difference) = measure(Mode::BitsPerSample(2.0));
        assert!((1.85..=2.0).contains(&bits) && difference.psnr() > 25.0, "{bits}, {difference:?}");
        assert!(measure(Mode::MaxError(9.0)).1.max_error <= 9.0);
    }
}

#[test]
fn convert_numbers_slices_and_reads_what_openjpeg_writes() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, scan) =
        (folder.path(), concat!(env!("CARGO_MANIFEST_DIR"), "/data/S0_10slices.nii.gz"));
    std::fs::copy(scan, folder.join("scan.nii.gz")).unwrap();
    voxwave(folder, "convert scan.nii.gz -o scan.vxw --coder ebcot --code-block 8x32x32").unwrap();
    voxwave(folder, "convert scan.vxw -o scan.j2k").unwrap();
    assert!(folder.join("scan_0009.j2k").exists() && !folder.join("scan_0010.j2k").exists());
    assert!(voxwave(folder, "convert scan.vxw -o scan.j2k").unwrap_err().contains("--force"));

    run("opj_decompress", folder, "-i scan_0004.j2k -o slice.pgm").unwrap();
    run("opj_compress", folder, "-i slice.pgm -o theirs.jp2 -t 50,70 -b 16,32 -r 20,5,1").unwrap();
    voxwave(folder, "convert theirs.jp2 -o slice.tif").unwrap();
    let AnyArray::U16(whole) = io::read(scan).unwrap().samples().clone() else { unreachable!() };
    let expected = whole.slice(ndarray::s![0, 4, .., ..]).to_owned().into_dyn();
    assert!(*io::read(folder.join("slice.tif")).unwrap().samples() == expected.into());

    std::fs::write(
        folder.join("cut.j2k"),
        &std::fs::read(folder.join("scan_0004.j2k")).unwrap()[..3000],
    )
    .unwrap();
    for (line, cause) in [
        ("convert cut.j2k -o out.npy", "JPEG 2000"),
        ("convert slice.tif -o out.npy --psnr 40", "apply only to"),
        ("convert slice.tif -o out.j2k --bits-per-sample 0.001", "too few"),
        ("convert slice.tif -o nowhere/out.j2k", "cannot write"),
        ("compress slice.tif --code-block 64x64", "belong to ebcot"),
        ("compress slice.tif --coder ebcot --code-block 3x64", "powers of two"),
    ] {
        assert!(voxwave(folder, line).unwrap_err().contains(cause), "{line}");
    }
    let floats = Image::new(common::field(&[4, 4]), false);
    assert!(
        io::save_jpeg2000(&floats, folder.join("out.j2k"), Mode::Lossless, false)
            .unwrap_err()
            .to_string()
            .contains("16 bits")
    );
}

#[cfg(feature = "gpu")]
#[test]
fn a_gpu_codes_all_slices_in_one_dispatch() {
    let (folder, gpu) = (tempfile::tempdir().unwrap(), voxwave::gpu::Gpu::open().unwrap());
    let image = Image::new(volume(I16, &[12, 70, 130], Pattern::Smooth), false);
    let save = |name: &str, encoder: Encoder| {
        let paths = io::save_jpeg2000_with(&image, folder.path().join(name), &encoder, false)?;
        Ok(Vec::from_iter(paths.iter().map(|path| std::fs::read(path).unwrap())))
    };
    let (files, profile) =
        gpu.profile(|| save("gpu.jph", Encoder::new().device(gpu.clone().into()))).unwrap();
    assert!(files.len() == 12 && files == save("cpu.jph", Encoder::new()).unwrap());
    let passes = Vec::from_iter(profile.passes.iter().filter(|pass| pass.name.starts_with("ht_")));
    assert!(passes.len() == 3 && passes.iter().all(|pass| pass.dispatches == 1), "{passes:?}");
}

#[test]
fn transcoding_reports_its_progress_and_leaves_nothing_when_it_is_cancelled() {
    let folder = tempfile::tempdir().unwrap();
    let (source, output) = (folder.path().join("in.dcm"), folder.path().join("out.dcm"));
    io::save(&Image::new(volume(I16, &[5, 30, 40], Pattern::Smooth), false), &source, false)
        .unwrap();
    let transcode = |encoder: Encoder| {
        io::transcode_dicom(&source, &output, TransferSyntax::Htj2k, &encoder, false)
    };

    let token = CancelToken::new();
    let cancelling =
        Encoder::new().cancel_token(token.clone()).on_progress(move |_| token.cancel());
    assert!(matches!(transcode(cancelling), Err(Error::Cancelled)));
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);

    let (sender, reports) = std::sync::mpsc::channel();
    let done =
        transcode(Encoder::new().on_progress(move |own| sender.send(own.done_bytes).unwrap()))
            .unwrap();
    let reports = Vec::from_iter(reports);
    assert!(reports.len() > 5 && reports.is_sorted() && reports.last() == Some(&done.source_bytes));
    assert_eq!(
        [done.source_bytes, done.written_bytes],
        [&source, &output].map(|own| own.metadata().unwrap().len())
    );
    assert!(io::read(&output).unwrap().samples() == io::read(&source).unwrap().samples());
}

#[test]
fn ebcot_keeps_every_mode_on_every_device() {
    let floats = AnyArray::from(common::field(&[9, 40, 50]).mapv(|value| value as f32));
    let cases = [
        (volume(I16, &[7, 63, 47], Pattern::Padded), Mode::Lossless),
        (volume(U8, &[47, 63, 3], Pattern::Smooth), Mode::BitsPerSample(1.5)),
        (floats.clone(), Mode::Lossless),
        (floats.clone(), Mode::MaxError(0.05)),
        (floats, Mode::Psnr(55.0)),
    ];
    for (array, mode) in cases {
        let setup = |encoder: Encoder| encoder.coder(Coder::Ebcot).mode(mode);
        let bytes = setup(Encoder::new()).compress_any(&array).unwrap();
        let decoded = Decoder::new().decompress_any(&bytes).unwrap();
        Decoder::new().verify_against(&bytes, &array).unwrap();
        match mode {
            Mode::Psnr(target) => {
                assert!(compare(&array, &decoded, None).unwrap().psnr() < target + 0.5)
            }
            Mode::BitsPerSample(bits) => assert!(
                (0.97 * bits..=bits)
                    .contains(&(8.0 * bytes.len() as f64 / array.raw_bytes() as f64))
            ),
            _ => {}
        }
        for (name, encoder, decoder) in common::implementations() {
            assert!(setup(encoder).compress_any(&array).unwrap() == bytes, "{name}, {mode:?}");
            assert!(decoder.decompress_any(&bytes).unwrap() == decoded, "{name}, {mode:?}");
        }
    }
}

#[test]
fn the_code_block_size_changes_the_bytes_only() {
    let array = volume(U16, &[20, 70, 70], Pattern::Smooth);
    let with = |size: &str| {
        Encoder::new()
            .coder(Coder::Ebcot)
            .code_block(size.parse::<CodeBlock>().unwrap())
            .compress_any(&array)
            .unwrap()
    };
    assert!(with("16x16x16") == Encoder::new().coder(Coder::Ebcot).compress_any(&array).unwrap());
    assert!(with("4x4").len() > with("32x32x32").len());
    assert!(Decoder::new().decompress_any(&with("4x4")).unwrap() == array);
}
