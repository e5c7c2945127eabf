use proptest::prelude::*;

use super::steps::MOST_NEIGHBOURS;
use super::*;
use crate::testing::{self, Texture};

/// With weights and classes from noise.
fn regression(
    dims: Dims,
    neighbourhood: Neighbourhood,
    count: usize,
    floor: i32,
    seed: u64,
) -> Regression {
    let noise = |dims, bits| testing::plane::<i16>(dims, (Texture::Noise(bits), seed));
    let weights = noise([1, count, neighbourhood.count()], 9 + seed as u32 % 5)
        .rows()
        .map(<[_]>::to_vec)
        .collect();
    let mut classes = Classes::new(dims, count);
    classes.numbers =
        noise(classes.counts, 8).rows().flatten().map(|&own| own as u8 % count as u8).collect();
    Regression { neighbourhood, weights, classes, floor }
}

fn check<W: Word>(dims: Dims, texture: (Texture, u64), regression: &Regression) {
    let (plane, pool) = (testing::plane::<W>(dims, texture), &mut GridPool::default());
    let expected = regression.forward(Isa::Reference, vec![plane.clone()], pool);
    for isa in Isa::all() {
        let bands = regression.forward(isa, vec![plane.clone()], pool);
        assert_eq!(bands, expected, "{isa:?}");
        assert_eq!(regression.inverse(isa, bands, pool)[0], plane, "{isa:?}");
    }
    #[cfg(feature = "gpu")]
    {
        use crate::transform::Way;
        let on_gpu =
            |way, given: &[Grid<W>]| testing::gpu::stage(&regression, way, dims, &[dims], given);
        assert_eq!(on_gpu(Way::Forward, std::slice::from_ref(&plane)), expected);
        assert_eq!(on_gpu(Way::Inverse, &expected), [plane]);
    }
}

proptest! {
    #![proptest_config(testing::cases(50))]

    #[test]
    fn every_implementation_agrees(dims in testing::dims(), texture in testing::textures(), in_slice in 0..=MOST_NEIGHBOURS, behind in 0..=MOST_NEIGHBOURS, count in 1..=MOST_CLASSES, floor in -3..2) {
        let neighbourhood = Neighbourhood { in_slice, behind: behind.min(MOST_NEIGHBOURS - in_slice) };
        let regression = regression(dims, neighbourhood, count, floor, texture.1);
        check::<i16>(dims, texture, &regression);
        check::<i32>(dims, texture, &regression);
        let mut bits = BitWriter::default();
        regression.write(&mut bits);
        prop_assert_eq!(Regression::read(0, &mut BitReader::new(&bits.finish()), dims).unwrap(), regression);
    }
}

#[test]
fn the_wavefront_crosses_strips_windows_and_slices() {
    let dims = [3, 70, 270];
    for (in_slice, behind) in [(MOST_NEIGHBOURS - 1, 1), (2, MOST_NEIGHBOURS - 2)] {
        let regression = regression(dims, Neighbourhood { in_slice, behind }, 5, -40, 1);
        check::<i16>(dims, (Texture::Noise(7), 1), &regression);
    }
}
