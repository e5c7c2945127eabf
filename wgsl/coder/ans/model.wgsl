// Tokens and contexts, as in src/coder/ans/model.rs.

const LANES = 32u;
const BLOCK_ROWS = 8u;
const PRECISION = 11u;
const SLOTS = 2048u;
const LOWEST_STATE = 65536u;
const INLINE_BITS = 5u;
const TOKENS = 128u;
const CLASSES = 46u;
// A class's table has two items for each bucket of slots, and from `SHARES` on, each token's first
// slot and the slot after its last.
const BUCKET_SLOTS = 32u;
const SHARES = 128u;
const CLASS_ITEMS = 256u;

fn magnitude_of(band: Block, word: i32) -> u32 {
    return min(zigzag(word), select(2047u, 524288u, band.spare_bits == 0u));
}

fn class_of(sum: u32) -> u32 {
    let exponent = firstLeadingBit(sum + 2u) - 1u;
    return 2u * exponent + (((sum + 2u) >> exponent) & 1u);
}

fn token_of(code: u32) -> u32 {
    let raw_bits = firstLeadingBit(code | 4u) - 2u;
    return 4u * raw_bits + (code >> raw_bits);
}

fn raw_bits_of(token: u32) -> u32 {
    return max(token / 4u, 1u) - 1u;
}

// The raw bits of the token's own phase and of the two after it.
fn raw_parts(raw_bits: u32) -> vec3<u32> {
    let rest = max(raw_bits, INLINE_BITS) - INLINE_BITS;
    return vec3(raw_bits - rest, min(rest, 16u), max(rest, 16u) - 16u);
}

fn low_bits(value: u32, count: u32) -> u32 {
    return value & ((1u << count) - 1u);
}

// How many blocks a band has along x, y and z.
fn block_counts(band: Block) -> vec3<u32> {
    return vec3(divide_up(band.width, LANES), divide_up(band.height, BLOCK_ROWS), band.depth);
}
