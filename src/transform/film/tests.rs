use proptest::prelude::*;

use super::*;
use crate::primitive::{BitReader, BitWriter};
use crate::simd::Isa;
use crate::testing::{self, Texture};
use crate::transform::interlace::{Interlace, Rule};
use crate::transform::lossy::Quantized;
use crate::transform::{PlaneTransform, Transform};
use crate::volume::{Dims, Grid, GridPool, Word};

fn sizes() -> impl Strategy<Value = (usize, Dims)> {
    prop_oneof![(2usize..=16, [1usize..3, 1..6, 1..6]), (2usize..7, [1usize..7, 1..40, 1..50])]
}

fn lifting(frames: usize, frame: Dims, levels: usize, seed: u64) -> TimeLifting {
    let (blocks, mut seed) = (blocks(frame), seed);
    let mut prediction = |has_later: bool| {
        seed = seed.wrapping_add(1);
        let (dice, mut own) = (
            testing::plane::<i32>(blocks.counts(), (Texture::Noise(20), seed)),
            Prediction::still(&blocks, Sources::Earlier),
        );
        for (index, at) in blocks.positions().enumerate() {
            let sources = Sources::ALL
                [if has_later { (dice[at] & 7).saturating_sub(5).max(0) as usize } else { 1 }];
            own.sources[index] = sources;
            for (side, vectors) in own.vectors.iter_mut().enumerate() {
                let is_new = sources.weights()[side] != 0 && dice[at] & 8 != 0;
                vectors[index] = if is_new {
                    [0, dice[at] >> 13, (dice[at] >> (4 + side)) % 90]
                } else {
                    predicted_vector(&blocks, vectors, at)
                };
            }
        }
        own
    };
    let levels = (0..levels)
        .map(|level| TimeLifting::have_later(frames, level).map(&mut prediction).collect())
        .collect::<Vec<_>>();
    TimeLifting { blocks, updates: !levels.is_empty() && seed.is_multiple_of(2), levels }
}

fn interlaced(
    frames: usize,
    lifting: TimeLifting,
    z_levels: usize,
    is_tall: bool,
    trend: &[i16],
) -> Film<Interlace> {
    let own = |frame: usize| {
        let rules = vec![
            Rule::new(vec![2048, 300 * (frame / 2) as i16, -200]);
            if z_levels > 0 { 7 } else { 3 }
        ];
        Interlace::new(z_levels, vec![rules], -5)
    };
    let frames = Vec::from_iter((0..frames).map(own));
    let trends = (0..frames[0].shape([1; 3], 0).bands.len())
        .map(|band| trend[..(band / 2 % 5).min(trend.len())].to_vec())
        .collect();
    Film { lifting, frames, stacking: Stacking { is_tall, trends } }
}

/// Every device gives the same bands, and the same plane from them at every level, which this returns.
fn check<W: Word>(transform: &Transform, plane: &Grid<W>, skipped: usize) -> [Grid<W>; 2] {
    let (whole, pool) = (plane.dims(), &mut GridPool::default());
    let mut fields = BitWriter::default();
    transform.write(&mut fields);
    assert_eq!(&Transform::read(&mut BitReader::new(&fields.finish()), whole).unwrap(), transform);

    let bands = transform.stages(whole, 0).forward(Isa::Reference, vec![plane.clone()], pool);
    assert!(
        bands.iter().map(Grid::dims).eq(transform.shape(whole, 0).bands.iter().map(|own| own.dims))
    );
    let mut restore = |isa, skipped| {
        let mut given = crate::volume::take_bands(&transform.shape(whole, skipped).bands, pool);
        given
            .iter_mut()
            .zip(&bands)
            .for_each(|(to, from)| from.positions().for_each(|at| to[at] = from[at]));
        transform.stages(whole, skipped).inverse(isa, given, pool)
    };
    let planes = [0, skipped].map(|skipped| restore(Isa::Reference, skipped));
    for isa in Isa::all().into_iter().skip(1) {
        assert!([0, skipped].map(|skipped| restore(isa, skipped)) == planes, "{isa:?}");
        assert!(
            transform.stages(whole, 0).forward(isa, vec![plane.clone()], &mut GridPool::default())
                == bands,
            "{isa:?}"
        );
    }
    #[cfg(feature = "gpu")]
    {
        use crate::transform::Way;
        let sizes = Vec::from_iter(bands.iter().map(Grid::dims));
        assert!(
            testing::gpu::stages(
                &transform.stages(whole, 0),
                Way::Forward,
                whole,
                &sizes,
                std::slice::from_ref(plane)
            ) == bands
        );
        for (skipped, expected) in [0, skipped].into_iter().zip(&planes) {
            let shape = transform.shape(whole, skipped);
            let given = &bands[..shape.bands.len()];
            assert!(
                testing::gpu::stages(
                    &transform.stages(whole, skipped),
                    Way::Inverse,
                    shape.dims,
                    &sizes[..given.len()],
                    given
                )[0] == *expected
            );
        }
    }
    planes
}

proptest! {
    #![proptest_config(testing::cases(40))]

    #[test]
    fn trends_lose_nothing_and_keep_true_samples_at_coarse_levels(
        (frames, frame) in sizes(), texture in testing::textures(), z_levels in 0..3usize, is_tall: bool,
        trend in prop::collection::vec(-6000i16..6000, 0..5), skipped in 1..6usize,
    ) {
        fn check_words<W: Word>(film: &Transform, whole: Dims, depth: usize, texture: (Texture, u64), skipped: usize) {
            let (plane, shape) = (testing::plane::<W>(whole, texture), film.shape(whole, skipped));
            let [back, coarse] = check(film, &plane, skipped);
            assert!(back == plane);
            for at @ [z, y, x] in plane.positions().filter(|&[z, y, x]| ((z % depth) | y | x).is_multiple_of(1 << skipped)) {
                assert!(coarse[[shape.slice(z), y >> skipped, x >> skipped]] == plane[at]);
            }
        }
        let film = interlaced(frames, TimeLifting::none(frame), z_levels, is_tall, &trend).into();
        check_words::<i16>(&film, [frames * frame[0], frame[1], frame[2]], frame[0], texture, skipped);
        check_words::<i32>(&film, [frames * frame[0], frame[1], frame[2]], frame[0], texture, skipped);
    }

    #[test]
    fn lifting_along_time_loses_nothing((frames, frame) in sizes(), texture in testing::textures(), levels in 1..5usize) {
        let film = interlaced(frames, lifting(frames, frame, levels, texture.1), 0, false, &[1000]);
        let plane = testing::plane::<i32>([frames * frame[0], frame[1], frame[2]], texture);
        prop_assert!(check(&film.into(), &plane, 0)[0] == plane);
    }

    #[test]
    fn every_device_agrees_on_a_lossy_film((frames, frame) in sizes(), seed: u64, levels in 0..5usize, z_levels in 0..3usize, skipped in 1..6usize) {
        let own = |frame| {
            let own = Quantized::new(crate::transform::wavelet::Filter::Cdf97, z_levels, 40 + 9 * frame as u32);
            if seed % 3 == 0 { own.in_blocks(crate::transform::dct::Blocks { levels: 3, fraction_bits: 3 }, z_levels) } else { own }
        };
        let trends = vec![Vec::new(); own(0).shape([1; 3], 0).bands.len()];
        let film = Film { lifting: lifting(frames, frame, levels, seed), frames: (0..frames).map(own).collect(), stacking: Stacking { is_tall: levels == 0, trends } };
        let plane = testing::plane::<i32>([frames * frame[0], frame[1], frame[2]], (Texture::Noise(16), seed));
        let [back, _] = check(&film.into(), &plane, skipped);
        prop_assert!(plane.positions().all(|at| plane[at].abs_diff(back[at]) < 1 << 13));
    }
}
