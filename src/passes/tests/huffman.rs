use super::*;
use crate::primitive::huffman::{Stream, reference};
use crate::testing;

fn decode(table: &HuffmanTable, bits: &[u32], ends: &[u32], len: usize) -> Result<Vec<u32>> {
    let (passes, mut encoder) = start();
    let (coded, status) =
        (HuffmanBits::new(passes.upload(bits)?, passes.upload(ends)?, len), passes.status());
    let symbols = passes.huffman_decode(&mut encoder, table, &coded, &status)?;
    passes.check(&mut encoder, &status)?;
    passes.read(&mut encoder, &symbols)
}

/// The table, the bits and the ends of the blocks, all equal to the reference's.
fn round_trip(symbols: &[u32], direct_bits: u32) -> (HuffmanTable, Vec<u32>, Vec<u32>) {
    let (passes, mut encoder) = start();
    let (buffer, status) = (passes.upload(symbols).unwrap(), passes.status());
    let counts = passes.count_tokens(&mut encoder, &buffer, direct_bits).unwrap();
    let counts = passes.read(&mut encoder, &counts).unwrap();
    let table = HuffmanTable::fit(direct_bits, &counts).unwrap();
    assert!(counts == reference::count_tokens(table.code.alphabet(), symbols));
    assert_eq!(HuffmanTable::from_lengths(direct_bits, table.lengths()).unwrap(), table);

    let coded = passes.huffman_encode(&mut encoder, &table, &buffer, &status).unwrap();
    passes.check(&mut encoder, &status).unwrap();
    let used = coded.bits.first(table.coded_bits(&counts).div_ceil(32) as usize).unwrap();
    let [bits, ends] = [used, coded.ends].map(|buffer| passes.read(&mut encoder, &buffer).unwrap());
    let (expected_ends, mut bytes) = reference::encode(&table.code, symbols);
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    assert!(ends == expected_ends && bytemuck::cast_slice::<_, u8>(&bits) == bytes);
    assert!(decode(&table, &bits, &ends, symbols.len()).unwrap() == symbols);
    (table, bits, ends)
}

proptest! {
    #![proptest_config(testing::cases(50))]

    #[test]
    fn any_symbols_whole_and_damaged(symbols in symbols(), direct_bits in 2u32..=16, hit: prop::sample::Index) {
        let (table, mut bits, ends) = round_trip(&symbols, direct_bits);
        prop_assume!(!bits.is_empty());
        let bit = hit.index(32 * bits.len());
        bits[bit / 32] ^= 1 << (bit % 32);
        let on_gpu = decode(&table, &bits, &ends, symbols.len()).ok();
        let stream = Stream { code: table.code, ends, bytes: bytemuck::cast_slice(&bits) };
        let mut on_cpu = vec![0; symbols.len()];
        prop_assert_eq!(on_gpu, reference::decode(&stream, &mut on_cpu).then_some(on_cpu));
    }
}

#[test]
fn edge_cases_reach_the_longest_codeword() {
    let longest = |symbols: &Vec<u32>| round_trip(symbols, 8).0.lengths().iter().copied().max();
    assert_eq!(edge_cases().iter().filter_map(longest).max(), Some(20));
}

#[test]
fn every_16_bit_symbol_can_have_a_codeword() {
    let (table, ..) = round_trip(&(0..1 << 16).collect::<Vec<_>>(), 16);
    assert!(table.lengths() == [16; 1 << 16]);
}

#[test]
fn invalid_tables_ends_and_symbols_are_errors() {
    for lengths in [&[][..], &[1], &[1, 1, 1], &[1, 2], &[1, 21], &[7; 128]] {
        assert!(matches!(HuffmanTable::from_lengths(2, lengths), Err(Error::Damaged(_))));
    }
    let table = HuffmanTable::from_lengths(2, &[1, 0, 1]).unwrap();
    assert_eq!(decode(&table, &[0xa0], &[3], 3).unwrap(), [2, 0, 2]);
    for (ends, len) in [(&[][..], 3), (&[4], 3), (&[u32::MAX], 3), (&[33], 33)] {
        assert!(matches!(decode(&table, &[0xa0], ends, len), Err(Error::Damaged(_))), "{ends:?}");
    }
    let (passes, mut encoder) = start();
    let (symbols, status) = (passes.upload(&[0, 1, 2]).unwrap(), passes.status());
    passes.huffman_encode(&mut encoder, &table, &symbols, &status).unwrap();
    assert!(matches!(passes.check(&mut encoder, &status), Err(Error::InvalidSetting(_))));
}

#[test]
fn more_than_65535_blocks() {
    let symbols: Vec<_> = (1..=VERY_LONG as u32).map(u32::trailing_zeros).collect();
    assert!(round_trip(&symbols, 4).2.len() > 65_535);
}
