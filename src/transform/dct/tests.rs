use proptest::prelude::*;

use super::*;
use crate::simd::Isa;
use crate::testing::{self, Texture};
use crate::transform::PlaneTransform;
use crate::transform::lossy::Quantized;
use crate::transform::wavelet::Filter;
use crate::volume::{Grid, GridPool};

fn dct(levels: usize, z_levels: usize, fraction_bits: u32, step: u32) -> Quantized {
    Quantized { rounding: 128, ..Quantized::new(Filter::Cdf97, 0, step) }
        .in_blocks(Blocks { levels, fraction_bits }, z_levels)
}

proptest! {
    #![proptest_config(testing::cases(120))]

    #[test]
    fn every_implementation_agrees(
        dims in testing::dims(),
        texture in testing::textures(),
        (levels, z_levels, fraction_bits, skipped) in (2usize..=5, 0usize..=5, 0u32..=8, 0usize..=5),
        (step, is_thinned) in ((0u32..30).prop_map(|bits| 0x2fed_cba9 >> bits), any::<bool>()),
    ) {
        let transform = Quantized { is_thinned, rounding: 108, ..dct(levels, z_levels.min(levels), fraction_bits, step) };
        crate::transform::testing::check_lossy(&transform, &testing::plane(dims, texture), skipped);
    }
}

#[test]
fn coefficients_are_those_of_the_orthonormal_dct() {
    for (axis, length) in (0..3).flat_map(|axis| (1..=32).map(move |length| (axis, length))) {
        let dims = std::array::from_fn(|own| if own == axis { length } else { 1 });
        let plane = testing::plane::<i32>(dims, (Texture::Noise(20), length as u64));
        let bands = dct(5, 5, 4, 1).stages(dims, 0).forward(
            Isa::best(),
            vec![plane.clone()],
            &mut GridPool::default(),
        );
        for (frequency, &found) in bands.iter().flat_map(Grid::rows).flatten().enumerate() {
            let angle = |at: usize| {
                std::f64::consts::PI * ((2 * at + 1) * frequency) as f64 / (2 * length) as f64
            };
            let sum: f64 = plane
                .rows()
                .flatten()
                .enumerate()
                .map(|(at, &word)| f64::from(word) * angle(at).cos())
                .sum();
            let expected = sum * (if frequency == 0 { 1.0 } else { 2.0 } / length as f64).sqrt();
            assert!(
                (f64::from(found) - expected).abs() < 3e-4 * f64::from(1 << 20),
                "{frequency} of {length}"
            );
        }
    }
}

#[test]
fn the_largest_words_that_fit_come_back_within_the_quantizers_error() {
    for (levels, z_levels) in [(2, 0), (3, 3), (4, 4), (5, 0), (5, 5)] {
        let (steps, step, pool) = (4000, 512, &mut GridPool::default());
        let plane = Grid::from_fn([33, 40, 70], |[z, y, x]| {
            (steps * step - (z * y % 7 * 99) as i32) * if x % 32 < 16 { 1 } else { -1 }
        });
        let blocks = Blocks::fitting(levels, z_levels, steps.into()).unwrap();
        let transform = dct(levels, z_levels, blocks.fraction_bits, step as u32);
        let stages = transform.stages(plane.dims(), 0);
        let back = stages.inverse(
            Isa::best(),
            stages.forward(Isa::best(), vec![plane.clone()], pool),
            pool,
        );
        let squares: f64 =
            plane.positions().map(|at| f64::from(plane[at] - back[at]).powi(2)).sum();
        assert!((squares / f64::from(33 * 40 * 70)).sqrt() < 0.45 * f64::from(step), "{levels}");
    }
    assert_eq!(Blocks::fitting(5, 5, 1e4), None);
}

#[test]
fn a_coarse_level_has_the_values_at_its_own_positions() {
    let value = |[z, y, x]: [usize; 3]| {
        (1e5 * (z as f64 / 25.0 + y as f64 / 30.0 + x as f64 / 40.0).sin()) as i32
    };
    let (plane, transform, pool) =
        (Grid::from_fn([32, 64, 90], value), dct(5, 5, 4, 256), &mut GridPool::default());
    let (mut bands, shape) = (
        transform.stages(plane.dims(), 0).forward(Isa::best(), vec![plane.clone()], pool),
        transform.shape(plane.dims(), 1),
    );
    bands.truncate(shape.bands.len());
    let coarse = transform.stages(plane.dims(), 1).inverse(Isa::best(), bands, pool);
    let errors = coarse
        .positions()
        .map(|at| f64::from(shape.rescale(coarse[at]) - value(at.map(|own| 2 * own))).abs());
    // Half a word further along each axis, they would differ by some 3,000.
    assert!(errors.sum::<f64>() / f64::from(16 * 32 * 45) < 400.0);
}
