use proptest::prelude::*;

use super::*;
use crate::primitive::{BitWriter, ByteReader};
use crate::testing;

fn round_trip<T: Symbol + PartialEq + std::fmt::Debug>(symbols: &[T]) {
    let on = |isa| {
        let mut bytes = Vec::new();
        encode(isa, symbols, &mut bytes);
        bytes
    };
    let bytes = on(Isa::Reference);
    let stream = Stream::read(&mut ByteReader::new(&bytes), T::ALPHABET, symbols.len()).unwrap();
    for isa in Isa::all() {
        assert_eq!(on(isa), bytes, "{isa:?}");
        let mut back = vec![T::truncate(77); symbols.len()];
        decode(isa, &stream, &mut back).unwrap();
        assert_eq!(back, symbols, "{isa:?}");
    }
}

/// The least cost of any prefix code, by trying every assignment of lengths.
fn least_cost(counts: &[u32], longest: u32, room: u32) -> Option<u64> {
    let Some((&count, rest)) = counts.split_first() else { return Some(0) };
    let cost = |length: u32| {
        let others = least_cost(rest, longest, room.checked_sub(1 << (longest - length))?)?;
        Some(others + u64::from(count * length))
    };
    (1..=longest).filter_map(cost).min()
}

proptest! {
    #![proptest_config(testing::cases(100))]

    #[test]
    fn symbols_of_any_size_round_trip(pairs in prop::collection::vec((any::<u32>(), 0u32..32), 0..2500)) {
        let symbols: Vec<u32> = pairs.iter().map(|&(bits, shift)| bits >> shift).collect();
        round_trip(&symbols);
        round_trip::<u8>(bytemuck::cast_slice(&symbols));
    }

    #[test]
    fn limited_codes_are_complete_and_optimal(sizes in prop::collection::vec(0u32..12, 2..8), longest in 3u32..6) {
        let counts: Vec<_> = sizes.iter().map(|size| 3 << size >> 1).collect();
        let code = Code::fit(u8::ALPHABET, &counts, longest);
        prop_assert_eq!(Some(code.total_bits(&counts)), least_cost(&counts, longest, 1 << longest));
        prop_assert!(Code::from_lengths(u8::ALPHABET, code.lengths().to_vec(), longest).is_ok());
    }
}

#[test]
fn no_symbol_one_symbol_and_fibonacci_frequencies_round_trip() {
    for symbols in [&[][..], &[0], &[u32::MAX], &[0; 1500], &[9; 1500]] {
        round_trip::<u32>(symbols);
    }
    let fibonacci = std::iter::successors(Some((1, 1)), |&(last, next)| Some((next, last + next)));
    let repeats = |(symbol, (count, _))| std::iter::repeat_n(symbol, count);
    let symbols: Vec<u8> = (0..22).zip(fibonacci).flat_map(repeats).collect();
    let counts = reference::count_tokens(u8::ALPHABET, &symbols);
    let longest = |limit| Code::fit(u8::ALPHABET, &counts, limit).lengths()[0];
    assert_eq!([longest(30), longest(STREAM_LONGEST)], [21, 12]);
    round_trip(&symbols);
}

#[test]
fn invalid_tables_are_errors() {
    let read = |lengths: &[i32]| {
        let mut table = BitWriter::default();
        table.golomb(lengths.len() as u32);
        let previous = [0].iter().chain(lengths);
        lengths.iter().zip(previous).for_each(|(own, last)| table.signed_golomb(own - last));
        let bytes = table.finish();
        Stream::read(&mut ByteReader::new(&bytes), u32::ALPHABET, 0)
            .err()
            .map(|why| why.to_string())
    };
    assert_eq!(read(&[1, 0, 2, 2]), None);
    let too_long: Vec<_> = (1..=13).chain([13]).collect();
    for (lengths, why) in [
        (&[][..], "not a complete"),
        (&[1], "not a complete"),
        (&[1, 1, 1], "not a complete"),
        (&[1, 1, -1], "more than 12 bits"),
        (&too_long, "more than 12 bits"),
        (&[8; 256], "above its limit"),
    ] {
        assert!(read(lengths).is_some_and(|error| error.contains(why)), "{lengths:?}");
    }
}
