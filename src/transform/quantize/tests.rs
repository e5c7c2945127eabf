use proptest::prelude::*;

use super::*;
use crate::testing;
use crate::transform::wavelet::{self, Filter, Level};
use crate::volume::{GridPool, Word};

proptest! {
    #![proptest_config(testing::cases(200))]

    #[test]
    fn every_implementation_agrees(
        dims in testing::dims(),
        (texture, other) in (testing::textures(), prop::option::of(testing::textures())),
        (step, shift, rounding) in (0..LARGEST_STEP, 0u32..=30, any::<u32>()),
    ) {
        let (plane, other) = (testing::plane::<i32>(dims, texture), other.map(|other| testing::plane(dims, other)));
        let step = (step >> shift) + 1;
        let quantizer = Quantizer { step, rounding: rounding % step };
        let mut quantized = plane.clone();
        reference::forward(&mut quantized, other.as_ref(), quantizer);
        let mut restored = quantized.clone();
        reference::inverse(&mut restored, other.as_ref(), step);
        let most = quantizer.rounding.max(step - 1 - quantizer.rounding);
        prop_assert!(plane.positions().all(|at| plane[at].minus(restored[at]).unsigned_abs() <= most));
        let mut thinned = plane.clone();
        thin(Isa::Reference, &mut thinned, quantizer);
        for isa in Isa::all() {
            let mut own = plane.clone();
            thin(isa, &mut own, quantizer);
            prop_assert_eq!(&own, &thinned);
            let mut own = plane.clone();
            forward(isa, &mut own, other.as_ref(), quantizer);
            prop_assert_eq!(&own, &quantized);
            inverse(isa, &mut own, other.as_ref(), step);
            prop_assert_eq!(&own, &restored);
        }
        #[cfg(feature = "gpu")]
        {
            use crate::transform::copy::{self, Copying};
            use testing::gpu::{run, space, upload};
            let mut space = space(dims.iter().product());
            let [source, stored] = [(); 2].map(|()| space.take(dims, 32, false));
            let (banks, through) = (upload(&space, &[(source, &plane)]), gpu::through(stored, quantizer));
            let mut expected = plane.clone();
            reference::forward(&mut thinned, None, quantizer);
            prop_assert_eq!(run(&banks, &[stored], |recorder| gpu::thin(recorder, &banks, &[[source, through]])), [thinned]);

            reference::forward(&mut expected, None, quantizer);
            prop_assert_eq!(&run(&banks, &[stored], |recorder| copy::record(recorder, &banks, &[Copying::new(source, through)]))[0], &expected);
            reference::inverse(&mut expected, None, step);
            prop_assert_eq!(run(&banks, &[source], |recorder| copy::record(recorder, &banks, &[Copying::new(through, source)])), [expected]);
        }
    }
}

#[test]
fn one_step_in_any_band_makes_an_error_of_about_one_step() {
    let level = |along_z| Level { along_z, in_plane: Filter::Cdf97 };
    let (dims, levels) = ([24, 96, 96], [level(Some(Filter::Cdf97)), level(None), level(None)]);
    let places = wavelet::subbands(dims, &levels);
    for (band, quantizer) in band_quantizers(dims, &levels, 1 << 16, 0).into_iter().enumerate() {
        let pool = &mut GridPool::default();
        let mut bands = crate::volume::take_bands(&places, pool);
        bands[band][places[band].dims.map(|side| side / 2)] = quantizer.step as i32;
        let plane = wavelet::inverse(Isa::best(), bands, &levels, pool);
        let norm = plane.rows().flatten().map(|&word| f64::from(word).powi(2)).sum::<f64>().sqrt()
            / 65536.0;
        assert!((0.93..1.1).contains(&norm), "band {band}: {norm}");
    }
}

#[test]
fn thinning_clears_a_marginal_word_only_where_it_stands_alone() {
    let row = [70, 0, 0, -70, 400, 400, 70, 0, 100, 0];
    let mut words =
        Grid::from_fn([1, 2, row.len()], |[_, y, x]| row[x] * i32::from(y == 0 || x == 4));
    thin(Isa::Reference, &mut words, Quantizer { step: 100, rounding: 42 });
    assert_eq!(words.row(0, 0), [0, 0, 0, -70, 400, 400, 0, 0, 100, 0]);
}
