use proptest::prelude::*;

use super::model::{CLASSES, MOST_STEPS, SLOTS, TOKENS};
use super::tables::Tables;
use super::*;
use crate::Coder::Ans;
use crate::coder::testing::Case;
use crate::testing::{self, Texture};
use crate::transform::wavelet::{Filter, Level};

fn versions() -> impl Strategy<Value = Version> {
    prop_oneof![1 => Just(Version::V1), 3 => Just(Version::V2)]
}

fn in_version<W>(version: Version, mut case: Case<W>) -> Case<W> {
    case.tuning.version = version;
    case
}

/// The frame of a case that has come back whole.
fn frame(case: &Case<i16>) -> frame::Frame {
    let chunks = case.encode();
    assert_eq!(case.decode(&chunks).as_ref(), Some(&case.bands));
    let chunks = Vec::from_iter(chunks.iter().map(Vec::as_slice));
    chunks::read(case.tuning.version, &transpose::places(&case.places), &chunks, 16).unwrap().0
}

proptest! {
    #![proptest_config(testing::cases(120))]

    #[test]
    fn every_implementation_agrees(dims in testing::dims(), texture in testing::textures(), levels in 0..4usize, version in versions()) {
        in_version(version, Case::<i16>::new(Ans, dims, texture, levels)).round_trip();
        in_version(version, Case::<i32>::new(Ans, dims, texture, levels)).round_trip();
    }

    #[test]
    fn decoders_agree_on_damaged_chunks(
        dims in [1usize..4, 1..20, 1..50],
        texture in testing::textures(),
        levels in 0..3usize,
        hits in prop::collection::vec((any::<prop::sample::Index>(), 0u8..8), 1..3),
        version in versions(),
    ) {
        in_version(version, Case::<i16>::new(Ans, dims, texture, levels)).damage(&hits);
        in_version(version, Case::<i32>::new(Ans, dims, texture, levels)).damage(&hits);
    }

    #[test]
    fn tables_fill_every_slot_and_keep_every_token(sizes in prop::collection::vec(0u32..24, 1..=124)) {
        let mut histogram = vec![0; CLASSES * TOKENS];
        histogram.iter_mut().zip(&sizes).for_each(|(count, size)| *count = (1 << size) >> 1);
        let shares = Tables::fit(&histogram).shares(0);
        prop_assert_eq!(shares.iter().map(|share| share.frequency).sum::<u32>(), SLOTS as u32);
        for (token, _) in sizes.iter().enumerate().filter(|(_, size)| **size > 0) {
            prop_assert!(shares[token].frequency > 0);
        }
    }
}

/// More steps than lavapipe allows one invocation, so the GPU has to resume.
#[test]
fn long_streams_of_version_1_resume_across_dispatches() {
    in_version(Version::V1, Case::<i16>::new(Ans, [9, 8000, 2], (Texture::Noise(9), 5), 0))
        .round_trip();
}

#[test]
fn tables_from_some_rows_code_every_row_for_little_more() {
    for texture in [Texture::Noise(1), Texture::Noise(6), Texture::Noise(16), Texture::Spikes] {
        let mut case = Case::<i16>::new(Ans, [2, 251, 300], (texture, 5), 2);
        let exact = case.encode().concat().len();
        case.tuning.is_quick = true;
        case.round_trip();
        let quick = case.encode().concat().len();
        assert!(quick != exact && quick < exact + 2000, "{texture:?}: {quick} against {exact}");
    }
}

#[test]
fn the_tallest_slice_is_one_group() {
    assert_eq!(
        frame(&Case::new(Ans, [2, 1 << 14, 2], (Texture::Noise(16), 5), 0)).groups().count(),
        2
    );
}

#[test]
fn large_bands_get_streams_of_their_own_in_version_1() {
    let case =
        in_version(Version::V1, Case::<i16>::new(Ans, [520, 2, 4], (Texture::Noise(5), 5), 2));
    assert_eq!(frame(&case).runs.len(), 5);
}

#[test]
fn no_group_is_too_long_and_sparse_strips_share_theirs() {
    let groups = |dims, texture, levels| {
        let steps = Vec::from_iter(
            frame(&Case::new(Ans, dims, (texture, 5), levels)).groups().map(|group| group.steps),
        );
        assert!(steps.iter().all(|&steps| steps <= MOST_STEPS), "{steps:?}");
        steps.len()
    };
    assert_eq!(groups([25, 100, 70], Texture::Noise(5), 0), 2 * 3);
    assert_eq!(groups([40, 60, 140], Texture::Noise(5), 2), 3 * 3 + 2 + 1);
    assert_eq!(groups([1, 9, 40 * 32], Texture::Spikes, 0), 2);
}

#[test]
fn fine_bands_that_differ_get_tables_of_their_own() {
    let tables = |case: &Case<i16>| frame(case).tables.len();
    let mut plane = testing::plane::<i16>([1, 512, 256], (Texture::Noise(3), 1));
    let levels = [Level { along_z: None, in_plane: Filter::CDF_5_3 }];
    assert_eq!(tables(&Case::of(Ans, plane.clone(), &levels)), 1);
    // The third band gets words of one sign only, so it and the fourth bring new tables.
    (256..512)
        .for_each(|y| plane.row_mut(0, y)[..128].iter_mut().for_each(|word| *word = word.abs()));
    assert_eq!(tables(&Case::of(Ans, plane, &levels)), 3);
}

#[test]
fn horizontal_edges_cost_what_vertical_ones_do() {
    let noise = testing::plane::<i16>([1, 130, 130], (Texture::Noise(9), 1));
    let levels = [Level { along_z: None, in_plane: Filter::CDF_5_3 }];
    let size = |flipped: bool| {
        let word = |[_, y, x]: [usize; 3]| {
            let (y, x) = if flipped { (x, y) } else { (y, x) };
            if y < 65 && x >= 65 && x % 7 == 0 { noise[[0, y, x]] } else { 0 }
        };
        let case = Case::of(Ans, Grid::from_fn([1, 130, 130], word), &levels);
        case.round_trip();
        case.encode().concat().len()
    };
    assert!(size(true).abs_diff(size(false)) <= 1);
}

#[test]
fn the_estimate_foretells_the_size() {
    let case = Case::<i16>::new(Ans, [4, 128, 128], (Texture::Noise(6), 1), 0);
    let bits = symbol_bits(Isa::best(), &case.places, &case.bands, &mut Scratch::default());
    let ratio = 8.0 * case.encode().concat().len() as f64 / (bits + state_bits(&case.places));
    assert!((1.0..1.02).contains(&ratio), "{ratio}");
}

#[test]
fn zeros_cost_nothing_and_noise_costs_its_entropy() {
    assert_eq!(
        Case::<i16>::new(Ans, [4, 64, 64], (Texture::Noise(0), 0), 2).encode().concat().len(),
        0
    );
    let bytes =
        Case::<i16>::new(Ans, [4, 128, 128], (Texture::Noise(8), 0), 0).encode().concat().len();
    assert!((1 << 16..(1 << 16) + 800).contains(&bytes), "{bytes}");
}
