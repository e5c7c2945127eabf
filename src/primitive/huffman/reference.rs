//! Huffman coding bit by bit.

use super::{Alphabet, BLOCK, Code, Stream, Symbol};
use crate::primitive::fields::{PlainReader, PlainWriter};

pub fn count_tokens<T: Symbol>(alphabet: Alphabet, symbols: &[T]) -> Vec<u32> {
    let mut counts = vec![0; alphabet.token_count()];
    symbols.iter().for_each(|&symbol| counts[alphabet.token(symbol.into())] += 1);
    counts
}

/// Where each block ends, and the bits.
pub fn encode<T: Symbol>(code: &Code, symbols: &[T]) -> (Vec<u32>, Vec<u8>) {
    let mut codewords = vec![0; code.lengths().len()];
    code.codewords().iter().for_each(|codeword| codewords[codeword.token] = codeword.bits);
    let (mut writer, mut ends) = (PlainWriter::default(), Vec::new());
    for block in symbols.chunks(BLOCK) {
        for &symbol in block {
            let token = code.alphabet().token(symbol.into());
            writer.put(codewords[token], code.lengths()[token].into());
            writer.put(symbol.into(), code.alphabet().parts(token).1);
        }
        ends.push(writer.position);
    }
    (ends, writer.bytes)
}

/// Whether every block ended where it should.
pub fn decode<T: Symbol>(stream: &Stream<'_>, symbols: &mut [T]) -> bool {
    let codewords = stream.code.codewords();
    let mut reader = PlainReader { bytes: stream.bytes, position: 0 };
    symbols.chunks_mut(BLOCK).zip(&stream.ends).all(|(block, &end)| {
        for symbol in block {
            let (mut length, mut bits) = (0, 0);
            let token = loop {
                (length, bits) = (length + 1, bits << 1 | reader.take(1));
                let found = codewords
                    .binary_search_by_key(&(length, bits), |word| (word.length, word.bits));
                if let Ok(index) = found {
                    break codewords[index].token;
                }
            };
            let (leading, raw_bits) = stream.code.alphabet().parts(token);
            *symbol = T::truncate(leading << raw_bits | reader.take(raw_bits));
        }
        reader.position == end as usize
    })
}
