use proptest::prelude::*;

use super::*;
use crate::testing::{self, Texture};
use crate::volume::Dims;

fn check<W: Word>(dims: Dims, texture: (Texture, u64), predictor: Predictor) {
    // Any words are valid residuals, so decoders must agree even on those that no encoder makes.
    let arbitrary = testing::plane::<W>(dims, texture);
    let mut restored = arbitrary.clone();
    reference::inverse(&mut restored, predictor);
    let mut plane = arbitrary.clone();
    if predictor.rule == Rule::Label {
        plane
            .padded_mut()
            .iter_mut()
            .for_each(|word| *word = W::wrap(word.signed() % (1 << (W::WIDTH - 2))));
    }
    let expected = reference::forward(&plane, predictor);
    for isa in Isa::all() {
        let mut own = forward(isa, &mut plane.clone(), predictor, &mut GridPool::default());
        assert_eq!(own, expected, "{isa:?}");
        inverse(isa, &mut own, predictor);
        assert_eq!(own, plane, "{isa:?}");
        own = arbitrary.clone();
        inverse(isa, &mut own, predictor);
        assert_eq!(own, restored, "{isa:?}");
    }
    #[cfg(feature = "gpu")]
    {
        use crate::transform::Way;
        let on_gpu = |way, given: &Grid<W>| {
            testing::gpu::stage(&predictor, way, dims, &[dims], std::slice::from_ref(given))
                .remove(0)
        };
        assert_eq!(on_gpu(Way::Forward, &plane), expected);
        assert_eq!(on_gpu(Way::Inverse, &expected), plane);
        assert_eq!(on_gpu(Way::Inverse, &arbitrary), restored);
    }
}

proptest! {
    #![proptest_config(testing::cases(120))]

    #[test]
    fn every_implementation_agrees(dims in testing::dims(), texture in testing::textures(), rule in 0..3usize, floor in -3..2, version in 0..4) {
        let predictor = Predictor { rule: Rule::ALL[rule], floor, is_tiled: version > 0, thumbnail: None };
        check::<i16>(dims, texture, predictor);
        check::<i32>(dims, texture, predictor);
    }
}

#[test]
fn a_thumbnail_is_predicted_like_a_plane_of_every_fourth_word() {
    for (dims, reduces_z) in [([9, 270, 21], true), ([3, 5, 530], false)] {
        let shifts = Predictor::thumbnail_shifts(reduces_z);
        let predictor = Predictor { thumbnail: Some(shifts), ..Predictor::LABEL };
        let (plane, pool) =
            (testing::plane::<i16>(dims, (Texture::Regions, 3)), &mut GridPool::default());
        let small = Grid::from_fn(predictor.shape(dims, 2).dims, |at| {
            plane[std::array::from_fn(|axis| at[axis] << shifts[axis])]
        });
        let expected = [&small, &plane].map(|own| reference::forward(own, predictor));
        assert_eq!(predictor.forward(Isa::best(), vec![plane.clone()], pool), expected);
        assert_eq!(predictor.inverse(Isa::best(), expected[..1].to_vec(), pool)[0], small);
        assert_eq!(predictor.inverse(Isa::best(), expected.to_vec(), pool)[0], plane);
        #[cfg(feature = "gpu")]
        {
            let (way, sizes) = (crate::transform::Way::Forward, [small.dims(), dims]);
            assert_eq!(testing::gpu::stage(&predictor, way, dims, &sizes, &[plane]), expected);
        }
    }
}

#[test]
fn tiles_meet_on_every_axis() {
    for rule in Rule::ALL {
        for texture in [Texture::Regions, Texture::Noise(2)] {
            check::<i16>([10, 67, 135], (texture, 1), Predictor::new(rule, -2));
        }
    }
}

#[test]
fn repeated_slices_of_labels_leave_nothing() {
    let slice = testing::plane::<i16>([1, 30, 50], (Texture::Regions, 7));
    let residuals = reference::forward(
        &Grid::from_fn([3, 30, 50], |[_, y, x]| slice[[0, y, x]]),
        Predictor::LABEL,
    );
    assert!(residuals.rows().take(30).flatten().any(|&word| word != 0));
    assert!(residuals.rows().skip(30).flatten().all(|&word| word == 0));
}
