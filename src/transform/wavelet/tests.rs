use proptest::prelude::*;

use super::*;
use crate::testing::{self, Texture};
use crate::volume::Dims;

const PLAIN: Level = Level { along_z: None, in_plane: Filter::CDF_5_3 };

fn levels() -> impl Strategy<Value = Vec<Level>> {
    let filter = || (0u32..8).prop_map(Filter::from_id);
    let along_z = prop_oneof![3 => (0u32..2).prop_map(|id| Filter::from_id(4 * id)), 1 => filter()];
    let level = (prop::option::of(along_z), filter())
        .prop_map(|(along_z, in_plane)| Level { along_z, in_plane });
    prop::collection::vec(level, 0..6)
}

fn check<W: Word>(dims: Dims, texture: (Texture, u64), levels: &[Level]) {
    let plane = testing::plane::<W>(dims, texture);
    let expected = reference::forward(plane.clone(), levels);
    for isa in Isa::all() {
        let pool = &mut GridPool::default();
        let bands = forward(isa, plane.clone(), levels, pool);
        assert_eq!(bands, expected, "{isa:?}");
        assert_eq!(inverse(isa, bands, levels, pool), plane, "{isa:?}");
    }
    #[cfg(feature = "gpu")]
    {
        use crate::transform::Way;
        let sizes = Vec::from_iter(expected.iter().map(Grid::dims));
        let on_gpu = |way, given: &[Grid<W>]| {
            testing::gpu::stage(&Lifting(levels), way, dims, &sizes, given)
        };
        if levels.iter().filter_map(|level| level.along_z).all(gpu::is_short) {
            assert_eq!(on_gpu(Way::Forward, std::slice::from_ref(&plane)), expected);
        }
        assert_eq!(on_gpu(Way::Inverse, &expected), [plane]);
    }
}

#[test]
fn deep_planes_are_shared_out_along_z() {
    for (depth, along_z) in [(257, Filter::Cdf97), (130, Filter::Cdf97), (259, Filter::CDF_5_3)] {
        let level =
            Level { along_z: Some(along_z), in_plane: Filter::new(Prediction::Taps8, true) };
        check::<i32>([depth, 3, 5], (Texture::Noise(20), 1), &[level]);
    }
}

proptest! {
    #![proptest_config(testing::cases(150))]

    #[test]
    fn every_implementation_agrees(dims in testing::dims(), texture in testing::textures(), levels in levels()) {
        check::<i16>(dims, texture, &levels);
        check::<i32>(dims, texture, &levels);
        for filter in [Filter::Cdf97, Filter::Daubechies([Daubechies::Two, Daubechies::Three, Daubechies::Four][texture.1 as usize % 3])] {
            let irrational = |level: &Level| Level { along_z: level.along_z.and(Some(filter)), in_plane: filter };
            check::<i32>(dims, texture, &levels.iter().map(irrational).collect::<Vec<_>>());
        }
    }
}

/// JPEG 2000's reversible filter, with the extension written out.
fn standard_5_3(line: &[i32]) -> (Vec<i32>, Vec<i32>) {
    let n = line.len();
    let sample = |at: usize| if at < n { line[at] } else { line[2 * (n - 1) - at] };
    let high: Vec<i32> = (0..n / 2)
        .map(|k| line[2 * k + 1] - (line[2 * k] + sample(2 * k + 2)).div_euclid(2))
        .collect();
    let detail = |k: usize| high[k.min(high.len() - 1)];
    let low = (0..n.div_ceil(2))
        .map(|k| line[2 * k] + (detail(k.saturating_sub(1)) + detail(k) + 2).div_euclid(4));
    (low.collect(), high)
}

#[test]
fn cdf_5_3_follows_the_standard_along_every_axis() {
    let level = Level { along_z: Some(Filter::CDF_5_3), ..PLAIN };
    for (axis, length) in (0..3).flat_map(|axis| (2..20).map(move |length| (axis, length))) {
        let mut dims = [1; 3];
        dims[axis] = length;
        let plane = testing::plane::<i32>(dims, (Texture::Noise(12), length as u64));
        let flat = |grid: &Grid<i32>| grid.rows().flatten().copied().collect::<Vec<_>>();
        let bands = reference::forward(plane.clone(), &[level]);
        assert_eq!((flat(&bands[0]), flat(&bands[4 >> axis])), standard_5_3(&flat(&plane)));
    }
}

/// The low bands were decoded by OpenJPEG 2.5 (`opj_decompress -r 1` and `-r 2`) from a lossless
/// file of this image. They pin the order of the axes and the rounding.
#[test]
fn cdf_5_3_matches_openjpeg() {
    let image = Grid::from_fn([1, 7, 9], |[_, y, x]| {
        100 + ((37 * x * x + 91 * y + 53 * x * y * y) % 61) as i16
    });
    let low = |levels: &[Level]| {
        reference::forward(image.clone(), levels)[0].rows().flatten().copied().collect::<Vec<_>>()
    };
    assert_eq!(
        low(&[PLAIN]),
        [
            120, 141, 130, 134, 138, 145, 130, 140, 128, 128, 151, 115, 115, 121, 110, 148, 145,
            122, 138, 111
        ]
    );
    assert_eq!(low(&[PLAIN; 2]), [130, 141, 138, 146, 120, 116]);
}

#[test]
fn longer_filters_cancel_higher_polynomials() {
    for (prediction, degree) in
        [(Prediction::Taps2, 1), (Prediction::Taps4, 3), (Prediction::Taps6, 5)]
    {
        let details = |degree: u32| {
            let plane = Grid::from_fn([1, 1, 25], |[.., x]| (x as i32 - 12).pow(degree) * 8);
            let level = Level { along_z: None, in_plane: Filter::new(prediction, true) };
            reference::forward(plane, &[level])[1].row(0, 0)[3..9].to_vec()
        };
        assert_eq!(details(degree), [0; 6]);
        assert_ne!(details(degree + 1), [0; 6]);
    }
}

/// The analysis filters of Cohen, Daubechies and Feauveau, as JPEG 2000 scales them: unit gain for
/// constants in the low band, and a gain of 2 for alternating signs in the high band.
#[test]
fn cdf_9_7_has_the_published_taps_and_mirrors_at_the_ends() {
    const LOW: [f64; 5] = [
        0.602_949_018_236,
        0.266_864_118_443,
        -0.078_223_266_529,
        -0.016_864_118_443,
        0.026_748_757_411,
    ];
    const HIGH: [f64; 5] =
        [1.115_087_052_457, -0.591_271_763_114, -0.057_543_526_229, 0.091_271_763_114, 0.0];
    const SCALE: f64 = 1.230_174_104_914;
    let level = Level { along_z: Some(Filter::Cdf97), in_plane: Filter::Cdf97 };
    for (axis, length) in (0..3).flat_map(|axis| (2..24).map(move |length| (axis, length))) {
        let mut dims = [1; 3];
        dims[axis] = length;
        let plane = testing::plane::<i32>(dims, (Texture::Noise(21), length as u64));
        let flat = |grid: &Grid<i32>| {
            grid.rows().flatten().map(|&word| f64::from(word)).collect::<Vec<_>>()
        };
        let (line, bands) = (flat(&plane), reference::forward(plane.clone(), &[level]));
        for (parity, band, taps, scale) in [(0, 0, LOW, 1.0 / SCALE), (1, 4 >> axis, HIGH, SCALE)] {
            for (index, lifted) in flat(&bands[band]).into_iter().enumerate() {
                let tap = |step: isize| {
                    taps[step.unsigned_abs()]
                        * line[filter::mirror((2 * index + parity) as isize + step, length)]
                };
                let error = (lifted * scale - (-4..=4).map(tap).sum::<f64>()) / f64::from(1 << 20);
                assert!(error.abs() < 1e-4, "{error} at {index} of {length}");
            }
        }
    }
}
