//! Huffman coding by table look-ups, for the alphabets and codeword lengths of a [`Stream`].

use std::array::from_fn;

use super::{BLOCK, Code, STREAM_LONGEST, Stream, Symbol};
use crate::primitive::fields::{FieldWriter, peek};

/// No stream has more tokens, so a token cut to a byte needs no bounds check.
const TOKENS: usize = 256;
/// Chains of dependent steps that run side by side: copies of a histogram, or blocks.
const WAYS: usize = 4;

/// A token's codeword and raw bits, read as one number, are its symbol plus `excess`.
#[derive(Clone, Copy, Default)]
struct Field {
    excess: u64,
    length: u32,
}

fn fields(code: &Code) -> [Field; TOKENS] {
    let mut fields = [Field::default(); TOKENS];
    for codeword in code.codewords() {
        let (leading, raw_bits) = code.alphabet().parts(codeword.token);
        let excess = u64::from(codeword.bits).wrapping_sub(leading.into()) << raw_bits;
        fields[codeword.token] = Field { excess, length: codeword.length + raw_bits };
    }
    fields
}

#[inline(always)]
fn token<T: Symbol>(symbol: T) -> usize {
    T::ALPHABET.token(symbol.into()) % TOKENS
}

#[inline(always)]
pub fn count_tokens<T: Symbol>(symbols: &[T]) -> Vec<u32> {
    let mut copies = [[0; TOKENS]; WAYS];
    let (whole, rest) = symbols.as_chunks::<WAYS>();
    for symbols in whole {
        for way in 0..WAYS {
            copies[way][token(symbols[way])] += 1;
        }
    }
    for &symbol in rest {
        copies[0][token(symbol)] += 1;
    }
    (0..T::ALPHABET.token_count())
        .map(|token| copies.iter().map(|copy| copy[token]).sum())
        .collect()
}

#[inline(always)]
pub fn encode<T: Symbol>(code: &Code, total_bits: u64, symbols: &[T]) -> (Vec<u32>, Vec<u8>) {
    let fields = fields(code);
    let mut bytes = vec![0; total_bits as usize / 8 + FieldWriter::SLACK];
    let (mut writer, mut ends) = (FieldWriter::new(&mut bytes), Vec::new());
    for block in symbols.chunks(BLOCK) {
        for &symbol in block {
            let field = fields[token(symbol)];
            writer.put(field.excess.wrapping_add(symbol.into().into()), field.length);
        }
        ends.push(writer.position());
    }
    writer.finish();
    (ends, bytes)
}

struct Lookup {
    /// By a window's first bits: the token, and the length of its field.
    prefixes: [[u8; 2]; 1 << STREAM_LONGEST],
    excesses: [u32; TOKENS],
}

impl Lookup {
    fn new(code: &Code) -> Self {
        let (fields, mut prefixes) = (fields(code), [[0; 2]; 1 << STREAM_LONGEST]);
        for codeword in code.codewords() {
            let spare = STREAM_LONGEST - codeword.length;
            let entry = [codeword.token as u8, fields[codeword.token].length as u8];
            prefixes[(codeword.bits << spare) as usize..][..1 << spare].fill(entry);
        }
        Self { prefixes, excesses: fields.map(|field| field.excess as u32) }
    }

    #[inline(always)]
    fn take<T: Symbol>(&self, bytes: &[u8], position: &mut usize) -> T {
        let window = peek(bytes, *position);
        let [token, length] = self.prefixes[(window >> (64 - STREAM_LONGEST)) as usize];
        *position += usize::from(length);
        if T::ALPHABET.direct_bits == T::ALPHABET.symbol_bits {
            return T::truncate(token.into());
        }
        let field = (window >> (64 - length)) as u32;
        T::truncate(field.wrapping_sub(self.excesses[usize::from(token)]))
    }
}

/// Whether every block ended where it should.
#[inline(always)]
pub fn decode<T: Symbol>(stream: &Stream<'_>, symbols: &mut [T]) -> bool {
    let (lookup, bytes) = (Lookup::new(&stream.code), stream.bytes);
    let start = |block: usize| block.checked_sub(1).map_or(0, |last| stream.ends[last] as usize);
    let (whole, rest) = symbols.as_chunks_mut::<{ WAYS * BLOCK }>();
    let mut block = 0;
    for symbols in whole {
        let mut positions: [usize; WAYS] = from_fn(|way| start(block + way));
        for index in 0..BLOCK {
            for way in 0..WAYS {
                symbols[way * BLOCK + index] = lookup.take(bytes, &mut positions[way]);
            }
        }
        if positions != from_fn(|way| start(block + way + 1)) {
            return false;
        }
        block += WAYS;
    }
    for symbols in rest.chunks_mut(BLOCK) {
        let mut position = start(block);
        for symbol in symbols {
            *symbol = lookup.take(bytes, &mut position);
        }
        block += 1;
        if position != start(block) {
            return false;
        }
    }
    true
}
