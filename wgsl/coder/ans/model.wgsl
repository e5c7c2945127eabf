// Tokens and contexts, as in src/coder/ans/model.rs.

const LANES = 32u;
const BLOCK_ROWS = 8u;
const PRECISION = 11u;
const SLOTS = 2048u;
const LOWEST_STATE = 65536u;
const INLINE_BITS = 5u;
const TOKENS = 128u;
// Two 16-bit numbers for every two tokens of the 46 classes.
const TABLE_ITEMS = 2944u;

fn magnitude(band: Block, at: vec3<u32>, step: vec3<i32>) -> u32 {
    return min(zigzag(neighbour(band, at, step)), select(2047u, 524288u, band.spare_bits == 0u));
}

fn context(band: Block, at: vec3<u32>) -> u32 {
    let fours = magnitude(band, at, vec3(0, -1, 0)) + magnitude(band, at, vec3(0, 0, -1));
    let twos = magnitude(band, at, vec3(-1, -1, 0)) + magnitude(band, at, vec3(1, -1, 0))
        + magnitude(band, at, vec3(0, -2, 0))
        + magnitude(band, at, vec3(-1, 0, -1)) + magnitude(band, at, vec3(1, 0, -1))
        + magnitude(band, at, vec3(0, -1, -1)) + magnitude(band, at, vec3(0, 1, -1));
    let ones = magnitude(band, at, vec3(-2, -1, 0)) + magnitude(band, at, vec3(2, -1, 0));
    let sum = (4u * fours + 2u * twos + ones) * select(1u, 2u, at.y == 0u || at.z == 0u) + 2u;
    let exponent = firstLeadingBit(sum) - 1u;
    return 2u * exponent + ((sum >> exponent) & 1u);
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
