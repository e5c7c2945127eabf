// Fields of bits, from the highest bit of each byte down, as in src/primitive/fields.rs.

fn swap_bytes(item: u32) -> u32 {
    let halves = (item << 16u) | (item >> 16u);
    return ((halves & 0x00ff00ffu) << 8u) | ((halves >> 8u) & 0x00ff00ffu);
}

// The highest `count` bits, from 0 to 32.
fn top_bits(window: u32, count: u32) -> u32 {
    return select(window >> (32u - count), 0u, count == 0u);
}
