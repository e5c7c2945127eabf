//! Canonical, length-limited Huffman coding, in blocks that decode independently.

mod alphabet;
mod code;
mod fast;
pub mod reference;
mod stream;
#[cfg(test)]
mod tests;

pub use alphabet::{Alphabet, Symbol};
pub use code::Code;
pub use stream::{BLOCK, STREAM_LONGEST, Stream};

use crate::simd::{Isa, vectorized};
use crate::{Error, Result};

/// Appends a [`Stream`] of `symbols`, with the code that suits them.
pub fn encode<T: Symbol>(isa: Isa, symbols: &[T], out: &mut Vec<u8>) {
    let counts = match isa {
        Isa::Reference => reference::count_tokens(T::ALPHABET, symbols),
        _ => vectorized!(isa, _ => fast::count_tokens(symbols)),
    };
    let code = Code::fit(T::ALPHABET, &counts, STREAM_LONGEST);
    let (ends, bytes) = match isa {
        Isa::Reference => reference::encode(&code, symbols),
        _ => vectorized!(isa, _ => fast::encode(&code, code.total_bits(&counts), symbols)),
    };
    Stream { code, ends, bytes: &bytes }.write(out);
}

/// `stream` must have been read for as many symbols of this type.
pub fn decode<T: Symbol>(isa: Isa, stream: &Stream<'_>, symbols: &mut [T]) -> Result<()> {
    let is_whole = match isa {
        Isa::Reference => reference::decode(stream, symbols),
        _ => vectorized!(isa, _ => fast::decode(stream, symbols)),
    };
    is_whole
        .then_some(())
        .ok_or_else(|| Error::damaged("a block of Huffman codewords does not end where it should"))
}
