use proptest::prelude::*;

use super::*;
use crate::testing::{self, Texture};
use crate::volume::Dims;

fn check<W: Word>(dims: Dims, texture: (Texture, u64), weights: Whitening) {
    let band = testing::plane::<W>(dims, texture);
    let mut expected = band.clone();
    reference::forward(&mut expected, weights);
    for isa in Isa::all() {
        let mut own = band.clone();
        forward(isa, &mut own, weights);
        assert_eq!(own, expected, "{isa:?}");
        inverse(isa, &mut own, weights);
        assert_eq!(own, band, "{isa:?}");
        // Its padding differs from that of `band` by now.
        assert_eq!(fit(isa, &[(&own, 0)]), fit(Isa::Reference, &[(&band, 0)]), "{isa:?}");
    }
    #[cfg(feature = "gpu")]
    {
        use crate::transform::Way;
        let on_gpu = |way, given: &Grid<W>| {
            testing::gpu::stage(
                &Whiten(&[weights]),
                way,
                dims,
                &[dims],
                std::slice::from_ref(given),
            )
            .remove(0)
        };
        assert_eq!(on_gpu(Way::Forward, &band), expected);
        assert_eq!(on_gpu(Way::Inverse, &expected), band);
    }
}

proptest! {
    #![proptest_config(testing::cases(150))]

    #[test]
    fn every_implementation_agrees(dims in testing::dims(), texture in testing::textures(), beside: i8, above: i8) {
        check::<i16>(dims, texture, Whitening { beside, above });
        check::<i32>(dims, texture, Whitening { beside, above });
    }
}

#[test]
fn the_fit_finds_a_correlation_and_ignores_noise() {
    let mut band = testing::plane::<i16>([1, 120, 120], (Texture::Noise(9), 1));
    assert_eq!(fit(Isa::best(), &[(&band, 0)]), Whitening::NONE);
    reference::inverse(&mut band, Whitening { beside: 0, above: -32 });
    let found = fit(Isa::best(), &[(&band, 0)]);
    assert!(found.beside == 0 && (-34..=-30).contains(&found.above), "{found:?}");
}
