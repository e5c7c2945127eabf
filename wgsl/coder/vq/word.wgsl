// Finds any word of a plane of the vq coder. `voxwave_table` holds planes as `Chunk::append` lays them out.

// At most 31 bits, at a position in the bits that begin at item `first`.
fn voxwave_bits(first: u32, position: u32, width: u32) -> u32 {
    let item = first + position / 32u;
    let shift = position % 32u;
    return ((voxwave_table[item] >> shift) | ((voxwave_table[item + 1u] << 1u) << (31u - shift))) & ((1u << width) - 1u);
}

fn voxwave_label(plane: u32, word: u32) -> i32 {
    var low = 0u;
    var high = voxwave_table[plane + 3u];
    while high - low > 1u {
        let middle = (low + high) / 2u;
        if (voxwave_table[plane + 4u + middle] >> 8u) <= word {
            low = middle;
        } else {
            high = middle;
        }
    }
    return i32(voxwave_table[plane + 4u + low] & 255u);
}

// `at` is x, y and z.
fn voxwave_word(plane: u32, at: vec3<u32>) -> i32 {
    let size = vec2(voxwave_table[plane], voxwave_table[plane + 1u]);
    if voxwave_table[plane + 2u] == 0u {
        return voxwave_label(plane, (at.z * size.y + at.y) * size.x + at.x);
    }
    let sides = vec3(voxwave_table[plane + 2u], voxwave_table[plane + 3u], voxwave_table[plane + 4u]);
    let index_bits = voxwave_table[plane + 5u];
    let mean_bits = voxwave_table[plane + 6u];
    let entry_bits = voxwave_table[plane + 7u];
    let first = plane + 9u;

    let counts = (size + sides.xy - 1u) / sides.xy;
    let block = at / sides;
    let within = at - block * sides;
    let length = sides.x * sides.y * sides.z;
    let codebook = 16u << mean_bits;
    let codes = codebook + (length << index_bits) * entry_bits;
    let number = (block.z * counts.y + block.y) * counts.x + block.x;
    let code = voxwave_bits(first, codes + number * (index_bits + mean_bits), index_bits + mean_bits);

    let mean = i32(voxwave_bits(first, 16u * (code >> index_bits), 16u) << 16u) >> 16u;
    let entry = (code & ((1u << index_bits) - 1u)) * length + (within.z * sides.y + within.y) * sides.x + within.x;
    let detail = i32(voxwave_bits(first, codebook + entry * entry_bits, entry_bits) << (32u - entry_bits)) >> (32u - entry_bits);
    return mean + (detail << voxwave_table[plane + 8u]);
}
