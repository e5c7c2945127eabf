use proptest::prelude::*;

use super::block::pass_count;
use super::mq::{Contexts, Decoder, ENTRIES, Encoder, Registers, Symbols};
use super::*;
use crate::Coder;
use crate::coder::testing::Case;
use crate::testing::{self, Texture};
use crate::volume::Dims;

fn case<W: Word + Default>(
    dims: Dims,
    texture: (Texture, u64),
    levels: usize,
    tuning: Tuning,
) -> Case<W> {
    let mut case = Case::new(Coder::Ebcot, dims, texture, levels);
    case.tuning = tuning;
    case
}

fn code_blocks() -> impl Strategy<Value = Option<CodeBlock>> {
    prop::option::of(
        (0u32..5, 2u32..7, 2u32..7)
            .prop_map(|(z, y, x)| CodeBlock::new(1 << z, 1 << y, 1 << x).unwrap()),
    )
}

proptest! {
    #![proptest_config(testing::cases(50))]

    #[test]
    fn every_implementation_agrees(dims in testing::dims(), texture in testing::textures(), levels in 0..4usize, code_block in code_blocks()) {
        case::<i16>(dims, texture, levels, Tuning { code_block, slope: None, ..Tuning::default() }).round_trip();
        case::<i32>(dims, texture, levels, Tuning { code_block, slope: None, ..Tuning::default() }).round_trip();
    }

    #[test]
    fn truncation_agrees_and_errs_by_what_its_slope_allows(dims in [1usize..6, 1..30, 1..40], bits in 1u32..28, seed: u64, step in 0u32..26) {
        let slope = (1u64 << (2 * step)) as f64;
        let case = case::<i32>(dims, (Texture::Noise(bits), seed), 2, Tuning { code_block: None, slope: Some(slope), ..Tuning::default() });
        let decoded = case.decode(&case.encode()).unwrap();
        prop_assert_eq!(&decoded[0], &case.bands[0]);
        for (band, original) in decoded.iter().zip(&case.bands) {
            prop_assert!(band.positions().all(|at| band[at].abs_diff(original[at]) <= 16 << step));
        }
    }

    #[test]
    fn decoders_agree_on_damaged_chunks(dims in [1usize..4, 1..20, 1..50], texture in testing::textures(), place: prop::sample::Index, bit in 0u8..8) {
        Case::<i16>::new(Coder::Ebcot, dims, texture, 1).damage(&[(place, bit)]);
        Case::<i32>::new(Coder::Ebcot, dims, texture, 0).damage(&[(place, bit)]);
    }
}

/// A block of 2^18 coefficients has more work in one pass than lavapipe allows an invocation.
#[test]
fn the_largest_blocks_resume_within_a_pass() {
    let tuning = Tuning {
        code_block: Some(CodeBlock::new(64, 64, 64).unwrap()),
        slope: None,
        ..Tuning::default()
    };
    case::<i16>([40, 64, 64], (Texture::Noise(2), 1), 0, tuning).round_trip();
}

#[test]
fn zeros_cost_nothing() {
    assert_eq!(
        Case::<i16>::new(Coder::Ebcot, [4, 64, 64], (Texture::Noise(0), 0), 3).round_trip(),
        0
    );
}

#[test]
fn a_codeword_can_end_after_any_pass() {
    let band = testing::plane::<i16>([2, 13, 9], (Texture::Noise(9), 4));
    let place = CodeBlock::new(16, 16, 16)
        .unwrap()
        .places(&crate::transform::wavelet::subbands(band.dims(), &[]))
        .next()
        .unwrap();
    let whole = reference::encode(&band, &place, true);
    let decode = |passes: usize, bytes: &[u8]| {
        let mut out = Grid::<i16>::new(band.dims());
        reference::decode(&mut out, &place, &Codeword { planes: whole.planes, passes, bytes });
        out
    };
    for passes in 1..=pass_count(whole.planes) {
        let cut =
            Embedded { marks: whole.marks[..passes].to_vec(), ..whole.clone() }.truncate(None);
        assert_eq!(decode(passes, &cut.bytes), decode(passes, &whole.truncate(None).bytes));
    }
}

/// The test sequence of the MQ coder in ITU-T T.88, Annex H.2, less the marker that ends it there.
#[test]
fn the_mq_coder_reproduces_the_standards_test_sequence() {
    let hex = |text: &str| {
        (0..text.len() / 2)
            .map(|at| u8::from_str_radix(&text[2 * at..][..2], 16).unwrap())
            .collect::<Vec<_>>()
    };
    let input = hex("00020051000000c00352872aaaaaaaaa82c02000fcd79ef6bf7fed904f46a3bf");
    let expected = hex("84c73bfce1a1430402200000410dbb86f4317fff88ff37471adb6adf");
    let bits: Vec<u32> = input
        .iter()
        .flat_map(|&byte| (0..8).rev().map(move |bit| u32::from(byte >> bit & 1)))
        .collect();

    let (mut bytes, mut contexts) = (Vec::new(), Contexts([ENTRIES[0]; 32]));
    let mut encoder = Encoder { registers: Registers::START, bytes: &mut bytes };
    bits.iter().for_each(|&bit| _ = encoder.code(&mut contexts, 0, bit));
    let end = encoder.registers.flush();
    assert_eq!(bytes.into_iter().chain(end).skip(1).collect::<Vec<_>>(), expected);

    let (mut decoder, mut contexts) = (Decoder::new(&expected), Contexts([ENTRIES[0]; 32]));
    assert_eq!(bits.iter().map(|_| decoder.code(&mut contexts, 0, 0)).collect::<Vec<_>>(), bits);
}
