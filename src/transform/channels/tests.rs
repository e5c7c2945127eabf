use proptest::prelude::*;

use super::*;
use crate::primitive::{BitReader, BitWriter};
use crate::testing::{self, Texture};
use crate::volume::Dims;

fn mixes() -> impl Strategy<Value = Mix> {
    let list =
        |channel: usize| prop::collection::vec(-16_000i16..16_000, 0..=channel.min(MOST_SOURCES));
    prop_oneof![2usize..5, 2usize..40]
        .prop_flat_map(move |count| Vec::from_iter((0..count).map(list)))
        .prop_map(Mix)
}

fn check<W: Word>(dims: Dims, (texture, seed): (Texture, u64), mix: &Mix) {
    let planes = Vec::from_iter(
        (0..mix.0.len() as u64).map(|own| testing::plane::<W>(dims, (texture, seed ^ own))),
    );
    let mut expected = planes.clone();
    forward(Isa::Reference, &mut expected, mix);
    for isa in Isa::all() {
        let mut own = planes.clone();
        forward(isa, &mut own, mix);
        assert_eq!(own, expected, "{isa:?}");
        inverse(isa, &mut own, mix);
        assert_eq!(own, planes, "{isa:?}");
    }
    #[cfg(feature = "gpu")]
    {
        use crate::transform::Way;
        let on_gpu = |way, given: &[Grid<W>]| {
            let mut space = testing::gpu::space(given.len() * dims.iter().product::<usize>());
            let take = |index: usize| {
                space.take(dims, W::WIDTH, W::WIDTH == 16 && !index.is_multiple_of(3))
            };
            let blocks = Vec::from_iter((0..given.len()).map(take));
            let banks =
                testing::gpu::upload(&space, &Vec::from_iter(blocks.iter().copied().zip(given)));
            let layers = [(mix, &blocks[..])].into_iter();
            testing::gpu::run::<W>(&banks, &blocks, |recorder| {
                gpu::record(recorder, &banks, layers, way)
            })
        };
        assert_eq!(on_gpu(Way::Forward, &planes), expected);
        assert_eq!(on_gpu(Way::Inverse, &expected), planes);
    }
}

proptest! {
    #![proptest_config(testing::cases(40))]

    #[test]
    fn every_implementation_agrees(dims in testing::dims(), texture in testing::textures(), mix in mixes()) {
        check::<i16>(dims, texture, &mix);
        check::<i32>(dims, texture, &mix);
        let mut bits = BitWriter::default();
        mix.write(&mut bits);
        prop_assert_eq!(Mix::read(&mut BitReader::new(&bits.finish()), mix.0.len()).unwrap(), mix);
    }
}
