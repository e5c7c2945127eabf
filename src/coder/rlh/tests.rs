use super::read_chunks;
use super::sequence::WIDE_CELL;
use crate::Coder::Rlh;
use crate::coder::testing::Case;
use crate::primitive::runs::Keep;
use crate::primitive::{ByteWriter, huffman};
use crate::testing::{self, Texture};
use crate::volume::Grid;

#[test]
fn the_run_length_stage_suits_the_density() {
    let noise = testing::plane::<i16>([1, 61, 67], (Texture::Noise(6), 1));
    let thinning_of = |is_kept: fn(usize, usize) -> bool| {
        let word = |at @ [_, y, x]: [usize; 3]| if is_kept(y, x) { noise[at] } else { 0 };
        let case = Case::of(Rlh, Grid::from_fn(noise.dims(), word), &[]);
        case.round_trip();
        let thinning = read_chunks(&case.places, &[&case.encode()[0]]).unwrap()[0].thinning;
        (thinning.cell, thinning.keep)
    };
    assert_eq!(thinning_of(|_, _| true), (WIDE_CELL, Keep::All));
    assert_eq!(thinning_of(|y, _| y > 30), (WIDE_CELL, Keep::NonZero));
    assert_eq!(thinning_of(|_, x| x % 5 == 0), (1, Keep::NonZero));
}

#[test]
fn noise_costs_its_entropy_and_the_entry_points() {
    let bytes = Case::<i16>::new(Rlh, [4, 128, 128], (Texture::Noise(8), 0), 0).round_trip();
    assert!((1 << 16..(1 << 16) + 600).contains(&bytes), "{bytes}");
}

#[test]
fn runs_beyond_the_band_are_an_error_even_if_their_sum_wraps() {
    let case = Case::<i32>::new(Rlh, [1, 1, 10], (Texture::Noise(0), 0), 0);
    let decodes = |runs: [u32; 2]| {
        let mut chunk = Vec::new();
        chunk.put_varint(2 * runs.len());
        for symbols in [runs, [5, 6]] {
            huffman::encode(crate::simd::Isa::Reference, &symbols, &mut chunk);
        }
        case.decode(&[chunk]).is_some()
    };
    assert!(decodes([4, 4]));
    for runs in [[4, 5], [10, 0], [u32::MAX, 0], [3, u32::MAX - 2]] {
        assert!(!decodes(runs), "{runs:?}");
    }
}
