//! Splits any 32-bit symbol into a token, which gets a codeword, and raw bits.

/// Symbols below `2^direct_bits` are their own tokens. Above, an octave has four tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Alphabet {
    /// At least 2.
    pub direct_bits: u32,
    /// 8 or 32.
    pub symbol_bits: u32,
}

impl Alphabet {
    pub const fn token_count(self) -> usize {
        (1 << self.direct_bits) + 4 * (self.symbol_bits - self.direct_bits) as usize
    }

    #[inline(always)]
    pub fn token(self, symbol: u32) -> usize {
        let exponent = (symbol | 1 << self.direct_bits).ilog2();
        let octave = (1 << self.direct_bits) + 4 * (exponent - self.direct_bits);
        let indirect = octave + (symbol >> (exponent - 2) & 3);
        std::hint::select_unpredictable(symbol >> self.direct_bits == 0, symbol, indirect) as usize
    }

    /// The leading bits of a token's symbols, and the number of raw bits below them.
    pub fn parts(self, token: usize) -> (u32, u32) {
        match (token as u32).checked_sub(1 << self.direct_bits) {
            None => (token as u32, 0),
            Some(above) => (4 + above % 4, above / 4 + self.direct_bits - 2),
        }
    }
}

/// What the coders' streams hold.
pub trait Symbol: bytemuck::Pod + Into<u32> {
    const ALPHABET: Alphabet;

    /// Keeps the low bits.
    fn truncate(value: u32) -> Self;
}

impl Symbol for u8 {
    const ALPHABET: Alphabet = Alphabet { direct_bits: 8, symbol_bits: 8 };

    #[inline(always)]
    fn truncate(value: u32) -> Self {
        value as u8
    }
}

impl Symbol for u32 {
    const ALPHABET: Alphabet = Alphabet { direct_bits: 4, symbol_bits: 32 };

    #[inline(always)]
    fn truncate(value: u32) -> Self {
        value
    }
}
