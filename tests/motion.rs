//! Motion fields, from the library and the command.

use ndarray::{Array4, Array5, Axis, s};
use voxwave::motion::{Estimator, Method};

use crate::series::{moving, texture};

const BLOCK_METHODS: [Method; 4] = [Method::Full, Method::Diamond, Method::Pyramid, Method::Binary];

fn assert_all(
    vectors: ndarray::ArrayView5<'_, f32>,
    expected: [f32; 3],
    within: f32,
    what: Method,
) {
    let is_near = |own: ndarray::ArrayView1<'_, f32>| {
        own.iter().zip(expected).all(|(own, expected)| (own - expected).abs() <= within)
    };
    let wrong = vectors.lanes(Axis(4)).into_iter().filter(|own| !is_near(*own)).count();
    assert_eq!(wrong, 0, "{what} for {expected:?}");
}

#[cfg(feature = "io")]
#[test]
fn every_block_method_finds_the_shift_of_a_real_scan() {
    let image =
        voxwave::io::read(concat!(env!("CARGO_MANIFEST_DIR"), "/data/S0_10slices.nii.gz")).unwrap();
    let scan = |z: usize, y: isize, x: isize| {
        image
            .samples()
            .value(
                &[0, z, y.rem_euclid(128) as usize, x.rem_euclid(128) as usize]
                    [4 - image.samples().shape().len()..],
            )
            .unwrap()
    };
    for [dy, dx] in [[0, 0], [3, -5], [-13, 9], [16, -1]] {
        let series = Array4::from_shape_fn((2, 1, 128, 128), |(t, _, y, x)| {
            scan(5, y as isize - t as isize * dy, x as isize - t as isize * dx) as u16
        });
        for method in BLOCK_METHODS {
            let field = Estimator::new().method(method).estimate(&series).unwrap();
            assert_all(
                field.slice(s![.., .., 16..112, 16..112, ..]),
                [dx as f32, dy as f32, 0.0],
                0.0,
                method,
            );
        }
    }
}

#[test]
fn motion_is_found_across_slices_and_between_samples() {
    let (deep, flat) = (
        moving([2, 24, 40, 40], [2.0, -3.0, 4.0], 0.0),
        moving([3, 1, 80, 80], [0.0, 1.25, -2.5], 0.0),
    );
    for &method in Method::ALL {
        let (estimator, within) = (
            Estimator::new().method(method).range(6),
            if method == Method::Flow { 0.3 } else { 0.0 },
        );
        assert_all(
            estimator.estimate(&deep).unwrap().slice(s![.., 8..16, 8..32, 8..32, ..]),
            [4.0, -3.0, 2.0],
            within,
            method,
        );
        assert_all(
            estimator.estimate(&flat).unwrap().slice(s![.., .., 16..64, 16..64, ..]),
            [-2.5, 1.25, 0.0],
            within.max(0.25),
            method,
        );
    }
}

#[test]
fn binary_patterns_ignore_a_change_of_brightness() {
    let mut series = moving([2, 1, 64, 64], [0.0, 5.0, -7.0], 0.0).mapv(f32::from);
    series.slice_mut(s![1, .., .., ..]).mapv_inplace(|own| own * 1.6 + 500.0);
    let field = Estimator::new().method(Method::Binary).estimate(&series).unwrap();
    assert_all(field.slice(s![.., .., 16..48, 16..48, ..]), [-7.0, 5.0, 0.0], 0.0, Method::Binary);
}

#[test]
fn flow_follows_a_smooth_field() {
    let truth =
        |y: usize, x: usize| [6.0 * (y as f64 / 40.0).sin(), 5.0 * (x as f64 / 30.0).cos(), 0.0];
    let series = Array4::from_shape_fn((2, 1, 150, 170), |(t, _, y, x)| {
        let [dx, dy, _] = if t == 0 { truth(y, x) } else { [0.0; 3] };
        (texture([0.0, y as f64 + dy, x as f64 + dx]) / 16.0) as u8
    });
    let field = Estimator::new().method(Method::Flow).estimate(&series).unwrap();
    let errors = Array5::from_shape_fn(field.dim(), |at @ (_, _, y, x, part)| {
        (f64::from(field[at]) - truth(y, x)[part]).powi(2)
    });
    let mean = errors.sum_axis(Axis(4)).mapv(f64::sqrt).mean().unwrap();
    assert!(mean < 0.15, "{mean}");
}

#[cfg(feature = "gpu")]
#[test]
fn a_gpu_gives_the_same_field() {
    let series = moving([3, 3, 33, 41], [0.3, 1.25, -2.5], 9.0);
    for &method in Method::ALL {
        let estimator = Estimator::new().method(method).range(4);
        assert!(
            estimator.estimate(&series).unwrap()
                == estimator.device(crate::common::gpu()).estimate(&series).unwrap(),
            "{method}"
        );
    }
}

#[test]
fn any_frames_give_a_finite_field() {
    let specials = [f32::NAN, f32::INFINITY, -f32::MAX, f32::MAX, 0.0, 1e-42];
    for shape in [[2, 1, 1, 1], [2, 1, 1, 70], [3, 2, 47, 1], [2, 1, 63, 47]] {
        let wild = Array4::from_shape_fn(shape, |(t, z, y, x)| specials[(t + z + y * y + x) % 6]);
        for &method in Method::ALL {
            let axes = ["t", "z", "y", "x"].map(|name| name.parse().unwrap());
            let estimator = Estimator::new().method(method).axes(axes);
            assert!(
                estimator.estimate(&wild).unwrap().iter().all(|own| own.is_finite()),
                "{method} for {shape:?}"
            );
            assert!(
                estimator
                    .estimate(&Array4::from_elem(shape, -7i16))
                    .unwrap()
                    .iter()
                    .all(|&own| own == 0.0)
            );
        }
    }
}

#[cfg(feature = "cli")]
#[test]
fn the_command_writes_a_field_and_a_picture_or_names_the_cause() {
    use voxwave::io::{self, Image};

    let (folder, series) =
        (crate::common::folder::Folder::new(), moving([3, 1, 64, 96], [0.0, 2.0, -3.0], 0.0));
    io::save(
        &Image::new(series.slice(s![.., 0, .., ..]).to_owned().into_dyn(), false),
        folder.path("film.npy"),
        false,
    )
    .unwrap();
    io::save(
        &Image::new(series.slice(s![..1, .., .., ..]).to_owned().into_dyn(), false),
        folder.path("one.npy"),
        false,
    )
    .unwrap();
    assert_eq!(folder.warnings("motion film.npy --axes tyx -o field.npy --method full --block 8 --range 5 --image field.png"), "");
    let expected =
        Estimator::new().method(Method::Full).block(8).range(5).estimate(&series).unwrap();
    assert!(*io::read(folder.path("field.npy")).unwrap().samples() == expected.into_dyn().into());
    let voxwave::AnyArray::U8(picture) =
        io::read(folder.path("field.png")).unwrap().samples().clone()
    else {
        panic!()
    };
    // The first arrow starts here, and leads down and to the left.
    assert!(
        [[12, 12], [14, 9], [16, 6]]
            .iter()
            .all(|&[y, x]| picture[[y, x, 0]] == 255 && picture[[y, x, 2]] == 0)
    );
    assert_eq!(picture[[10, 15, 0]], picture[[10, 15, 2]]);

    folder.ok("compress film.npy --axes tyx");
    folder.ok("motion film.vxw -o again.npy --method full --block 8 --range 5");
    assert!(folder.read("again.npy") == folder.read("field.npy"));
    for (line, cause) in [
        (
            "film.npy -o a.npy --image a.png",
            "no time axis before z, y and x; name the axes, as with --axes tyx",
        ),
        ("one.npy -o a.npy", "only one frame; name the axes"),
        ("film.vxw -o a.npy --block 3", "from 4 to 64"),
        ("film.vxw -o a.npy --range 65", "from 1 to 64"),
        ("film.vxw -o a.npy --method flow --block 8", "no blocks"),
        ("film.vxw -o a.npy --image a.jpg", "must be a .png"),
        ("film.vxw -o field.npy --image a.png", "exists"),
        ("film.npy --axes tyx -o film.npy -f", "it is the input"),
    ] {
        folder.fails(&format!("motion {line}"), cause);
    }
}
