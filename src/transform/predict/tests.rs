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
        use testing::gpu::{run, upload};
        let (words, block) = upload(&plane);
        let residuals = block.moved(block.words());
        let planes = [gpu::Plane { block, residuals, predictor }];
        assert_eq!(
            run::<W>(&words, &[residuals], |recorder| gpu::forward(recorder, &words, &planes)),
            std::slice::from_ref(&expected)
        );
        for (input, output) in [(expected, plane), (arbitrary, restored)] {
            let words = upload(&input).0;
            let planes = [gpu::Plane { block: residuals, residuals: block, predictor }];
            assert_eq!(
                run::<W>(&words, &[residuals], |recorder| gpu::inverse(recorder, &words, &planes)),
                [output]
            );
        }
    }
}

proptest! {
    #![proptest_config(testing::cases(200))]

    #[test]
    fn every_implementation_agrees(dims in testing::dims(), texture in testing::textures(), rule in 0..3usize, floor in -3..2) {
        check::<i16>(dims, texture, Predictor::new(Rule::ALL[rule], floor));
        check::<i32>(dims, texture, Predictor::new(Rule::ALL[rule], floor));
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
