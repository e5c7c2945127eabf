//! Edits in place, against an array that takes the same patches.

use std::path::PathBuf;

use ndarray::{ArrayD, Dimension, IxDyn, Slice};
use voxwave::io::Editor;
use voxwave::stream::{Reader, Region};
use voxwave::{AnyArray, Decoder, Encoder, Info, Mode, Sample, wgpu};

use super::{SCAN, Watched, commands, download, fails_with, gpu, raster, slice, storage};
use crate::common::{self, files_under};

pub struct File(#[expect(dead_code)] tempfile::TempDir, pub PathBuf);

impl File {
    pub fn new(bytes: &[u8]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.vxw");
        std::fs::write(&path, bytes).unwrap();
        Self(folder, path)
    }

    pub fn editor(&self) -> Editor {
        Editor::open(&self.1).unwrap()
    }

    pub fn bytes(&self) -> Vec<u8> {
        std::fs::read(&self.1).unwrap()
    }

    pub fn samples<T: Sample>(&self) -> ArrayD<T> {
        Reader::open(&self.1).unwrap().read(&Region::whole(0)).unwrap()
    }
}

struct Dice(u64);

impl Dice {
    fn below(&mut self, end: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % end
    }

    /// A corner, and sides of at most `most`.
    fn place(&mut self, shape: &[usize], most: usize) -> (Vec<usize>, Vec<usize>) {
        let along = |&side: &usize| {
            let length = 1 + self.below(side.min(most));
            (self.below(side - length + 1), length)
        };
        shape.iter().map(along).unzip()
    }
}

pub fn paste<T: Clone>(whole: &mut ArrayD<T>, at: &[usize], patch: &ArrayD<T>) {
    whole
        .slice_each_axis_mut(|own| {
            Slice::from(at[own.axis.0]..at[own.axis.0] + patch.shape()[own.axis.0])
        })
        .assign(patch);
}

/// Through each way of decoding, at level 0 and at coarse ones.
fn assert_holds(file: &File, expected: &ArrayD<u16>, levels: &[u32]) {
    let (bytes, reader) = (file.bytes(), Reader::open(&file.1).unwrap());
    assert!(voxwave::decompress::<u16>(&bytes).unwrap() == *expected);
    Decoder::new().verify(&bytes).unwrap();
    let axes = reader.info().axes();
    for &level in levels {
        let step = |axis: usize| if axes[axis].is_spatial() { 1 << level } else { 1 };
        let coarse =
            expected.slice_each_axis(|own| Slice::new(0, None, step(own.axis.0))).to_owned();
        let ranges = Vec::from_iter(coarse.shape().iter().map(|side| side / 5..*side));
        assert!(
            reader.read::<u16>(&Region::new(level, ranges.clone())).unwrap()
                == slice(&coarse, &ranges),
            "level {level}"
        );
    }
}

#[test]
fn any_patches_give_the_same_volume_at_every_level_and_compact_to_a_new_file() {
    let mut dice = Dice(1);
    for (shape, most) in [
        (&[40, 70, 90][..], 70),
        (&[700, 1300], 90),
        (&[5, 3, 50, 70, 3], 40),
        (&[2, 3, 2, 9, 11], 9),
        (&[9, 64, 64, 7], 33),
        (&[5000], 900),
    ] {
        let new = |shape: &[usize], first: usize| {
            ArrayD::from_shape_fn(shape, |at: IxDyn| {
                (first + at.slice().iter().fold(0, |sum, at| 2 * sum + at) % 777) as u16
            })
        };
        let (mut expected, encoder) =
            (new(shape, 0), Encoder::new().channels_last(matches!(shape, [.., 3 | 7])));
        let file = File::new(&encoder.compress(&expected).unwrap());
        let mut editor = file.editor();
        for round in 0..40 {
            let (at, sides) = dice.place(shape, if round % 8 == 0 { most } else { most / 4 });
            let patch = new(&sides, dice.below(60_000));
            editor.write(&at, &patch).unwrap();
            paste(&mut expected, &at, &patch);
            if round % 13 == 0 {
                assert_holds(&file, &expected, &[0, 1, 3, 5, 7]);
            }
        }
        let before = editor.reader().unwrap().info().clone();
        editor.compact().unwrap();
        assert_holds(&file, &expected, &[0, 2, 6]);
        let (after, fresh) =
            (Info::read(&file.bytes()).unwrap(), encoder.compress(&expected).unwrap().len() as u64);
        assert!(after.unused_bytes() == 0 && before.unused_bytes() > 0);
        assert!(
            after.compressed_bytes() <= fresh + 48 + fresh / 50,
            "{shape:?}: {} against {fresh}",
            after.compressed_bytes()
        );
    }
}

#[test]
fn an_edit_only_adds_its_own_samples_and_every_device_reads_them() {
    let ((scan, bytes), at) = (&*SCAN, [5, 120, 250]);
    let (file, mut expected) = (File::new(bytes), scan.clone());
    let mut editor = file.editor();
    for (corner, shift) in [(at, 3000), ([9, 150, 281], 100), ([0, 0, 0], 9)] {
        let patch = slice(scan, &[0..16, 0..64, 0..64]).mapv(|own| own + shift);
        editor.write(&corner, &patch).unwrap();
        paste(&mut expected, &corner, &patch);
    }
    let edited = file.bytes();
    assert!(
        edited[256..bytes.len()] == bytes[256..] && edited.len() - bytes.len() < bytes.len() / 20
    );
    assert_holds(&file, &expected, &[1, 2, 4, 5]);
    let (source, reader) = Watched::open(&edited);
    assert!(source.take().0 <= 4);

    for (level, ranges) in [(0, [4..12, 140..200, 240..290]), (2, [1..3, 33..50, 61..73])] {
        let region = Region::new(level, ranges);
        let (on_cpu, on_gpu) = (
            reader.read_any(&region).unwrap(),
            reader.clone().decoder(Decoder::new().device(common::gpu())),
        );
        assert!(on_gpu.read_any(&region).unwrap() == on_cpu);
        let buffer = storage(on_cpu.raw_bytes() as usize);
        reader.fetch(&region).unwrap().decode_to_buffer(&gpu(), &buffer, 0).unwrap();
        assert!(download(commands(), &buffer).starts_with(&raster(&on_cpu)));
    }
}

#[test]
fn no_sample_drifts_in_a_hundred_overlapping_edits() {
    let (shape, mut dice) = ([24, 60, 80], Dice(7));
    for (mode, offset) in [(Mode::MaxError(0.05), 0.0), (Mode::MaxRelativeError(1e-4), 300.0)] {
        let mut written = common::field(&shape).mapv(|own| (own + offset) as f32);
        let file = File::new(&Encoder::new().mode(mode).compress(&written).unwrap());
        let (mut editor, mut decoded) = (file.editor(), file.samples::<f32>());
        let bound = editor.reader().unwrap().info().max_error().unwrap();
        for _ in 0..100 {
            let ((at, sides), gain) = (dice.place(&shape, 50), dice.below(30) as f64 / 10.0);
            let patch = common::field(&sides).mapv(|own| (own * gain + offset) as f32);
            editor.write(&at, &patch).unwrap();
            paste(&mut written, &at, &patch);
            let (now, ranges) = (
                file.samples::<f32>(),
                Vec::from_iter((0..3).map(|axis| at[axis]..at[axis] + sides[axis])),
            );
            paste(&mut decoded, &at, &slice(&now, &ranges));
            assert!(now == decoded, "a sample outside the patch has moved");
        }
        let errors = decoded
            .iter()
            .zip(&written)
            .map(|(one, other)| (f64::from(*one) - f64::from(*other)).abs());
        let largest = errors.fold(0.0, f64::max);
        assert!(bound / 2.0 < largest && largest <= bound, "{largest} against {bound}");
        let before = file.bytes().len();
        editor.compact().unwrap();
        assert!(file.samples::<f32>() == decoded && file.bytes().len() < before / 2);
    }
}

#[test]
fn fill_values_of_a_patch_come_back_exactly() {
    let field = common::field(&[8, 50, 60]).mapv(|own| own as f32);
    let mut holed = field.clone();
    holed.iter_mut().take(400).for_each(|own| *own = -999.25);
    for (original, named, fill) in
        [(&field, Some(0.5), 0.5), (&field, Some(7.125), 7.125), (&holed, None, -999.25)]
    {
        let encoder =
            named.into_iter().fold(Encoder::new().mode(Mode::MaxError(0.1)), Encoder::fill_value);
        let (file, mut patch) =
            (File::new(&encoder.compress(original).unwrap()), slice(&field, &[0..5, 0..30, 0..40]));
        (patch[[2, 9, 9]], patch[[3, 1, 1]], patch[[4, 4, 4]]) = (fill, fill + 0.01, f32::NAN);
        file.editor().write(&[3, 20, 20], &patch).unwrap();
        let decoded = slice(&file.samples::<f32>(), &[3..8, 20..50, 20..60]);
        assert!(decoded[[2, 9, 9]] == fill && decoded[[4, 4, 4]].is_nan());
        assert_eq!(decoded.iter().filter(|&&own| own == fill).count(), 1);
    }
}

#[test]
fn a_mode_without_a_bound_keeps_patches_exactly() {
    let field = common::field(&[8, 50, 60]);
    let (file, patch) = (
        File::new(&Encoder::new().mode(Mode::Psnr(40.0)).compress(&field).unwrap()),
        common::field(&[3, 20, 21]),
    );
    let mut expected = file.samples::<f64>();
    file.editor().write(&[1, 2, 3], &patch).unwrap();
    paste(&mut expected, &[1, 2, 3], &patch);
    assert!(file.samples::<f64>() == expected);
}

#[test]
fn every_file_of_version_1_is_migrated_with_its_samples() {
    for path in files_under(&PathBuf::from_iter([env!("CARGO_MANIFEST_DIR"), "tests", "golden"])) {
        if !path.file_name().unwrap().to_string_lossy().starts_with("v1-") {
            continue;
        }
        let (old, what) = (std::fs::read(&path).unwrap(), path.display());
        let (file, reader) = (File::new(&old), Reader::new(old.clone()).unwrap());
        let corner =
            reader.read_any(&Region::new(0, reader.info().shape().iter().map(|_| 0..1))).unwrap();
        let mut editor = Editor::open_discarding_source(&file.1).unwrap();
        editor.compact().unwrap();
        assert!(file.bytes() == old, "{what}");
        editor
            .edit()
            .lossless(true)
            .write_any(&vec![0; corner.shape().len()], &corner)
            .unwrap()
            .commit()
            .unwrap();
        let (new, expected) = (file.bytes(), raster(&reader.read_any(&Region::whole(0)).unwrap()));
        assert!(
            Info::read(&new).unwrap().format_version() == 2
                && new.len() < old.len() + old.len() / 8 + 600,
            "{what}"
        );
        for decoder in [Decoder::new(), Decoder::new().device(common::gpu())]
            .iter()
            .take(if old.len() % 4 == 0 { 2 } else { 1 })
        {
            assert!(raster(&decoder.decompress_any(&new).unwrap()) == expected, "{what}");
        }
    }
}

#[test]
fn a_reader_keeps_its_view_and_a_second_writer_is_refused() {
    let ((scan, bytes), patch) = (&*SCAN, ArrayD::from_elem(&[8, 8, 8][..], 7u16));
    let (file, corner) = (File::new(bytes), Region::new(0, [0..8, 0..8, 0..8]));
    let (first, mut editor) = (Reader::open(&file.1).unwrap(), file.editor());
    let unfinished = editor.edit().write(&[0, 0, 0], &patch).unwrap();
    let (during, source) =
        (Reader::open(&file.1).unwrap(), voxwave::stream::FileSource::open(&file.1).unwrap());
    drop(unfinished);
    assert_eq!(file.bytes().len(), bytes.len());
    let late = Reader::new(source).unwrap();
    editor.write(&[0, 0, 0], &patch).unwrap();
    let second = Reader::open(&file.1).unwrap();
    editor.write(&[0, 0, 0], &(&patch + 1)).unwrap();
    editor.compact().unwrap();

    fails_with(Editor::open(&file.1), "another writer");
    for reader in [first, during, late] {
        assert!(reader.read::<u16>(&corner).unwrap() == slice(scan, &[0..8, 0..8, 0..8]));
    }
    assert!(second.read::<u16>(&corner).unwrap() == patch);
    std::fs::remove_file(&file.1).and_then(|()| std::fs::write(&file.1, bytes)).unwrap();
    fails_with(editor.write(&[0, 0, 0], &patch), "replaced");
    drop((editor, file.editor()));
}

#[test]
fn readers_that_open_during_edits_see_one_volume() {
    let uniform = |value: u8| ArrayD::from_elem(&[4, 40, 40][..], value);
    let file = File::new(&voxwave::compress(&uniform(0)).unwrap());
    std::thread::scope(|scope| {
        let writer = scope.spawn(|| {
            let mut editor = file.editor();
            for value in 1..150 {
                let halves = [0, 2].map(|z| ([z, 0, 0], slice(&uniform(value), &[0..2, 0..40])));
                halves
                    .iter()
                    .try_fold(editor.edit(), |edit, (at, half)| edit.write(at, half))
                    .unwrap()
                    .commit()
                    .unwrap();
            }
        });
        while !writer.is_finished() {
            let seen = file.samples::<u8>();
            assert!(seen == uniform(seen[[0, 0, 0]]));
        }
    });
    assert!(file.samples::<u8>() == uniform(149));
}

#[test]
fn a_wrong_patch_changes_nothing() {
    let bytes = voxwave::compress(&ArrayD::<u16>::zeros(&[10, 20, 30][..])).unwrap();
    let (file, patch) = (File::new(&bytes), |shape: &[usize]| ArrayD::<u16>::ones(shape));
    let mut editor = file.editor();
    fails_with(editor.write(&[0, 0, 0], &patch(&[2, 2, 2]).mapv(i32::from)), "u16, not i32");
    fails_with(editor.write(&[9, 0, 0], &patch(&[2, 2, 2])), "reaches outside");
    fails_with(editor.write(&[0, usize::MAX, 0], &patch(&[2, 2, 2])), "reaches outside");
    fails_with(editor.write(&[0, 0], &patch(&[2, 2])), "a number for each axis");
    fails_with(editor.write(&[0, 0, 0], &patch(&[2, 2, 2, 2])), "more axes");
    fails_with(editor.write(&[0, 0, 0], &patch(&[2, 0, 2])), "no samples");
    assert!(file.bytes() == bytes);
    fails_with(
        editor.edit().write(&[0, 0, 0], &patch(&[2, 2])).unwrap().write(&[0, 0, 29], &patch(&[2])),
        "reaches outside",
    );
    assert!(file.samples::<u16>().iter().all(|&own| own == 0));
}

#[test]
fn a_patch_gives_the_same_bytes_from_the_host_a_buffer_and_a_texture() {
    use wgpu::util::DeviceExt;
    let terrain = common::field(&[1100, 1300]).mapv(|own| own as f32);
    let (region, patch) =
        (Region::new(0, [500..640, 600..790]), slice(&terrain, &[0..140, 0..190]));
    let (gpu, buffer) = (gpu(), storage(4 * patch.len()));
    gpu.queue().write_buffer(&buffer, 0, &raster(&AnyArray::from(patch.clone())));
    let mut framed = ArrayD::zeros(&[150, 200][..]);
    paste(&mut framed, &[7, 3], &patch);
    let descriptor = wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width: 200, height: 150, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: wgpu::TextureFormat::R32Float,
        usage: wgpu::TextureUsages::COPY_SRC,
        view_formats: &[],
        texture_binding_view_dimension: None,
    };
    let texture = gpu.device().create_texture_with_data(
        gpu.queue(),
        &descriptor,
        Default::default(),
        &raster(&framed.into()),
    );
    let origin = wgpu::Origin3d { x: 3, y: 7, z: 0 };

    let bytes = Encoder::new().mode(Mode::MaxError(0.01)).compress(&terrain).unwrap();
    let files = [(); 4].map(|()| File::new(&bytes));
    files[0].editor().write(&[500, 600], &patch).unwrap();
    files[1].editor().device(common::gpu()).write(&[500, 600], &patch).unwrap();
    files[2].editor().edit().write_buffer(&region, &gpu, &buffer, 0).unwrap().commit().unwrap();
    files[3]
        .editor()
        .edit()
        .write_texture(&region, &gpu, &texture, origin)
        .unwrap()
        .commit()
        .unwrap();
    assert!(files[0].bytes() != bytes && files.iter().all(|own| own.bytes() == files[0].bytes()));
    fails_with(
        files[0].editor().edit().write_texture(
            &region,
            &gpu,
            &texture,
            wgpu::Origin3d { x: 11, ..origin },
        ),
        "not those of a texture",
    );
}

#[test]
fn a_blind_patch_keeps_its_promise_and_downloads_less() {
    fn check<T: Sample>(patch: ArrayD<T>, bound: f64, real: fn(T) -> f64)
    where
        AnyArray: From<ArrayD<T>>,
    {
        let mode = if bound > 0.0 { Mode::MaxError(bound) } else { Mode::Lossless };
        let volume = ArrayD::from_elem(patch.shape(), *patch.first().unwrap());
        let bytes = Encoder::new().mode(mode).compress(&volume).unwrap();
        let ([on_host, on_gpu], at) = ([(); 2].map(|()| File::new(&bytes)), vec![0; patch.ndim()]);
        on_host.editor().edit().fixed_plan(true).write(&at, &patch).unwrap().commit().unwrap();

        let samples = raster(&AnyArray::from(patch.clone()));
        let (gpu, buffer) = (gpu(), storage(samples.len()));
        gpu.queue().write_buffer(&buffer, 0, &samples);
        let downloaded = |file: &File, is_blind| {
            let (mut editor, all) = (file.editor(), Region::whole(0));
            let save = || {
                editor.edit().fixed_plan(is_blind).write_buffer(&all, &gpu, &buffer, 0)?.commit()
            };
            gpu.profile(save).unwrap().1.traffic.downloaded_bytes
        };
        let blind = downloaded(&on_gpu, true);
        assert!(
            patch.len() < 100_000 || bound > 0.0 || blind < downloaded(&File::new(&bytes), false)
        );
        assert!(on_host.bytes() == on_gpu.bytes());
        let is_kept = |(&one, &other)| {
            let (one, other) = (real(one), real(other));
            (one - other).abs() <= bound || one.is_nan() && other.is_nan()
        };
        assert!(on_gpu.samples::<T>().iter().zip(&patch).all(is_kept));
    }
    for shape in [&[500, 600][..], &[1, 4], &[3, 4, 20, 30]] {
        let mut field = common::field(shape);
        check(field.mapv(|own| (own * 100.0) as i16), 0.0, f64::from);
        check(field.mapv(|own| (own * 100.0) as i32), 3.0, f64::from);
        *field.last_mut().unwrap() = f64::NAN;
        for bound in [0.0, 0.01, 1e-9] {
            check(field.mapv(|own| own as f32), bound, f64::from);
        }
        check(field, 0.0, f64::from);
    }
}
