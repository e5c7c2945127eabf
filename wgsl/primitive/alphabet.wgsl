// Symbols and their tokens, as in src/primitive/huffman/alphabet.rs.

struct Symbols {
    // In `items`, which the shader defines.
    first: u32,
    direct_bits: u32,
    // Whether each item holds four symbols.
    are_bytes: u32,
}

fn symbol_at(symbols: Symbols, index: u32) -> u32 {
    if symbols.are_bytes != 0u {
        return (items[symbols.first + index / 4u] >> (index % 4u * 8u)) & 0xffu;
    }
    return items[symbols.first + index];
}

// The token, and the number of raw bits.
fn split_symbol(symbols: Symbols, symbol: u32) -> vec2<u32> {
    let exponent = firstLeadingBit(symbol | 1u);
    if exponent < symbols.direct_bits {
        return vec2(symbol, 0u);
    }
    let octave = (1u << symbols.direct_bits) + 4u * (exponent - symbols.direct_bits);
    return vec2(octave + ((symbol >> (exponent - 2u)) & 3u), exponent - 2u);
}
