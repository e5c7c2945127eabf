use proptest::prelude::*;

use super::*;
use crate::Coder::Bcwt;
use crate::coder::testing::Case;
use crate::primitive::fields::PlainWriter;
use crate::testing::{self, Texture};
use crate::transform::wavelet::{Filter, Level};

const FLAT: Level = Level { along_z: None, in_plane: Filter::CDF_5_3 };
/// The two elements of figure 3.6 in Ao's dissertation.
const UPPER: [i32; 4] = [28, -7, 35, -23];
const LOWER: [i32; 4] = [-5, -4, 0, 1];

/// Two levels with those elements in their HL bands. The lower element's siblings have the
/// figure's MQDs of 4, 3 and 3, and the LL band makes Qmax 8.
fn ao_example() -> Case<i32> {
    let mut plane = testing::plane([1, 8, 8], (Texture::Noise(0), 0));
    for (corner, (upper, lower)) in UPPER.into_iter().zip(LOWER).enumerate() {
        plane[[0, corner / 2, 2 + corner % 2]] = upper;
        plane[[0, corner / 2, 4 + corner % 2]] = lower;
    }
    for (y, x, value) in [(0, 6, 16), (2, 4, -8), (3, 7, 15), (0, 0, 256)] {
        plane[[0, y, x]] = value;
    }
    Case::of(Bcwt, plane, &[FLAT; 2])
}

/// The text gives 5 as the level of 28, which by its own rule is 4. The MQD is 5 either way.
#[test]
fn mqds_match_figure_3_6() {
    let case = ao_example();
    let forest = Forest::new(&case.places);
    let mut widths = vec![0; forest.node_count];
    reference::find_widths(&forest, &case.bands, &mut widths);
    let mqds = |band| {
        let layer = forest.layers.iter().find(|layer| layer.band == Some(band)).unwrap();
        let own = &widths[layer.first_node..][..layer.node_count()];
        own.iter().map(|&width| i32::from(width) - 1).collect::<Vec<_>>()
    };
    assert_eq!([mqds(4), mqds(1), mqds(2)], [vec![2, 4, 3, 3], vec![5], vec![-1]]);
}

/// The text prints the first as 0x1723A3AF, but the bits that figure 3.15 lists for it end in E,
/// as the rule for signs demands.
#[test]
fn elements_match_figures_3_13_and_3_14() {
    let code = |parent_mqd: u8, mqd: u8, coefficients: [i32; 4]| {
        let mut writer = PlainWriter::default();
        reference::encode_element(&mut writer, parent_mqd + 1, mqd + 1, &coefficients);
        (writer.bytes, writer.position)
    };
    assert_eq!(code(8, 5, UPPER), (vec![0x17, 0x23, 0xa3, 0xae], 32));
    assert_eq!(code(5, 2, LOWER), (vec![0x1a, 0x80, 0x30], 20));
}

#[test]
fn every_implementation_writes_the_bits_of_the_figures() {
    let case = ao_example();
    let chunks = case.encode();
    let chunks: Vec<_> = chunks.iter().map(Vec::as_slice).collect();
    let (peak, read) =
        chunk::read(Isa::Reference, &Forest::new(&case.places), &chunks, 32).unwrap();
    let [_, Body::Plain(upper), Body::Plain(lower)] = [0, 1, 2].map(|index| &read[index].body)
    else {
        panic!("the stages cannot pay on so few bytes");
    };
    assert_eq!(peak - 1, 8);
    assert_eq!(upper[..4], [0x17, 0x23, 0xa3, 0xae]);
    assert_eq!([lower[0], lower[1], lower[2] >> 4], [0x1a, 0x80, 0x3]);
}

#[test]
fn the_stages_are_used_only_where_they_save_bytes() {
    let is_staged = |dims, texture| {
        let case = Case::<i32>::new(Bcwt, dims, (texture, 1), 0);
        case.round_trip();
        let chunk = case.encode().remove(0);
        let (_, read) =
            chunk::read(Isa::best(), &Forest::new(&case.places), &[&chunk], 32).unwrap();
        match &read[0].body {
            Body::Staged(sequence) => Some(sequence.runs.is_some()),
            Body::Plain(_) => None,
        }
    };
    assert_eq!(is_staged([1, 64, 64], Texture::Noise(32)), None);
    assert_eq!(is_staged([4, 64, 64], Texture::Regions), Some(false));
    assert_eq!(is_staged([16, 128, 128], Texture::Spikes), Some(true));
}

fn drop_planes<W: Word + Default>(case: &Case<W>, qmins: &[u8]) -> usize {
    let on_cpu =
        |isa| encode_dropping(isa, &case.places, &case.bands, qmins, &mut Scratch::default());
    let chunks = on_cpu(Isa::Reference);
    assert_eq!(on_cpu(Isa::best()), chunks);
    #[cfg(feature = "gpu")]
    {
        use testing::gpu::GPU;
        let (banks, planes) = case.upload(None);
        assert_eq!(
            gpu::encode_dropping(&GPU, GPU.recorder(), &planes, banks.first(), qmins).unwrap()[0],
            chunks
        );
    }
    let decoded = case.decode(&chunks).unwrap();
    for ((place, band), back) in case.places.iter().zip(&case.bands).zip(&decoded) {
        let step = 1u64 << qmins[place.resolution];
        for (word, back) in band.rows().flatten().zip(back.rows().flatten()) {
            let (word, back) = (i64::from(word.signed()), i64::from(back.signed()));
            if word.unsigned_abs() < step {
                assert_eq!(back, 0);
            } else {
                assert!(word.abs_diff(back) <= step / 2, "{word} became {back} with step {step}");
            }
        }
    }
    chunks.concat().len()
}

proptest! {
    #![proptest_config(testing::cases(30))]

    #[test]
    fn qmin_bounds_the_error_of_each_level(
        dims in testing::dims(),
        texture in testing::textures(),
        qmins in prop::collection::vec(prop_oneof![0u8..4, 0u8..32], 1..=6),
    ) {
        drop_planes(&Case::<i16>::new(Bcwt, dims, texture, qmins.len() - 1), &qmins);
        drop_planes(&Case::<i32>::new(Bcwt, dims, texture, qmins.len() - 1), &qmins);
    }
}

#[test]
fn each_dropped_plane_saves_a_bit_a_coefficient() {
    let case = Case::<i16>::new(Bcwt, [1, 64, 64], (Texture::Noise(12), 1), 2);
    let saved = drop_planes(&case, &[0, 0, 0]) - drop_planes(&case, &[4, 4, 4]);
    let expected = 4 * 64 * 64 / 8;
    assert!(saved.abs_diff(expected) < expected / 20, "{saved}");
}
