use proptest::prelude::*;

use super::*;
use crate::primitive::{BitReader, BitWriter};
use crate::testing::{self, Texture};
use crate::transform::PlaneTransform;
use crate::transform::wavelet::{LEVELS, MOST_Z_LEVELS};
use crate::volume::Dims;

fn rules() -> impl Strategy<Value = Rule> {
    let weights =
        |count| prop::collection::vec(prop_oneof![-2000i16..2000, -20_000i16..20_000], count);
    let lists = (Rule::FEWEST_WEIGHTS..=MOST_ORBITS + 1)
        .prop_flat_map(move |count| [weights(count), weights(count)]);
    let threshold = prop::option::of(prop_oneof![0u32..20, 0..=Busy::LARGEST_THRESHOLD]);
    (lists, threshold, any::<[bool; 2]>()).prop_map(
        |([calm, weights], threshold, [clamps, flips])| Rule {
            busy: threshold.map(|threshold| Busy { threshold, weights }),
            clamps,
            flips,
            ..Rule::new(calm)
        },
    )
}

fn transforms() -> impl Strategy<Value = Interlace> {
    let lists = prop::collection::vec(prop::collection::vec(rules(), 7), 1..3);
    (0..=MOST_Z_LEVELS, lists, -3..2).prop_map(|(z_levels, mut lists, floor)| {
        lists.iter_mut().skip(z_levels).for_each(|list| list.truncate(3));
        Interlace::new(z_levels, lists, floor)
    })
}

fn check<W: Word>(dims: Dims, texture: (Texture, u64), stage: &Interlacing<'_>) {
    let (plane, pool) = (testing::plane::<W>(dims, texture), &mut GridPool::default());
    let expected = reference::forward(plane.clone(), stage);
    for isa in Isa::all() {
        let bands = stage.forward(isa, vec![plane.clone()], pool);
        assert_eq!(bands, expected, "{isa:?}");
        assert_eq!(stage.inverse(isa, bands, pool)[0], plane, "{isa:?}");
    }
    #[cfg(feature = "gpu")]
    {
        use crate::transform::Way;
        let sizes = Vec::from_iter(expected.iter().map(Grid::dims));
        let on_gpu = |way, given: &[Grid<W>]| testing::gpu::stage(stage, way, dims, &sizes, given);
        assert_eq!(on_gpu(Way::Forward, std::slice::from_ref(&plane)), expected);
        assert_eq!(on_gpu(Way::Inverse, &expected), [plane]);
    }
}

proptest! {
    #![proptest_config(testing::cases(100))]

    #[test]
    fn every_implementation_agrees(dims in testing::dims(), texture in testing::textures(), transform in transforms(), skipped in 0..=LEVELS) {
        let stage = transform.stage(if texture.1 % 2 == 0 { skipped } else { 0 });
        check::<i16>(dims, texture, &stage);
        check::<i32>(dims, texture, &stage);
    }

    #[test]
    fn a_coarse_level_holds_the_planes_own_words(dims in testing::dims(), transform in transforms(), skipped in 0..=LEVELS) {
        let (plane, pool) = (testing::plane::<i16>(dims, (Texture::Noise(9), 1)), &mut GridPool::default());
        let mut bands = transform.stages(dims, 0).forward(Isa::best(), vec![plane.clone()], pool);
        let shape = transform.shape(dims, skipped);
        bands.truncate(shape.bands.len());
        let coarse = transform.stages(dims, skipped).inverse(Isa::best(), bands, pool);
        prop_assert_eq!(coarse, Grid::from_fn(shape.dims, |at| plane[std::array::from_fn(|axis| at[axis] << shape.shifts[axis])]));
    }

    #[test]
    fn a_transform_is_read_as_it_was_written(transform in transforms()) {
        let mut bits = BitWriter::default();
        transform.write(&mut bits);
        prop_assert_eq!(Interlace::read(0, &mut BitReader::new(&bits.finish()), [1; 3]).unwrap(), transform);
    }
}

#[test]
fn large_slices_take_a_dispatch_for_each_band() {
    let rule = Rule { flips: true, ..Rule::new(vec![2048, 100, 300, -200, 50]) };
    for (z_levels, dims) in [(0, [2, 270, 250]), (2, [3, 260, 1030])] {
        let transform = Interlace::new(z_levels, vec![vec![rule.clone(); 7]], -9);
        check::<i16>(dims, (Texture::Noise(6), 1), &transform.stage(0));
    }
}
