// Planes and subbands as boxes in one buffer. Positions here are (x, y, z).

struct Block {
    offset: u32,
    depth: u32,
    height: u32,
    width: u32,
    slice_stride: u32,
    row_stride: u32,
    column_stride: u32,
    // 32 less the width of a word.
    spare_bits: u32,
    // These are for shared/banks.wgsl. Other shaders are given bank 0, no pairs and a step of 1.
    bank: u32,
    // 1 if each even row shares its items with the next, 16 bits each.
    has_pairs: u32,
    // What is stored is the word over `step`, after `rounding` is added to its size.
    step: u32,
    rounding: u32,
}

@group(0) @binding(1) var<storage, read_write> words: array<i32>;

fn size_of(block: Block) -> vec3<u32> {
    return vec3(block.width, block.height, block.depth);
}

fn address(block: Block, at: vec3<u32>) -> u32 {
    return block.offset + at.z * block.slice_stride + at.y * block.row_stride + at.x * block.column_stride;
}

// The position of the `index`-th item of a box in raster order.
fn position(index: u32, size: vec3<u32>) -> vec3<u32> {
    return vec3(index % size.x, index / size.x % size.y, index / (size.x * size.y));
}

// The word `step` away from `at`, or zero outside the block.
fn neighbour(block: Block, at: vec3<u32>, step: vec3<i32>) -> i32 {
    let there = at + vec3<u32>(step);
    if all(there < size_of(block)) {
        return words[address(block, there)];
    }
    return 0;
}

fn wrap(block: Block, value: i32) -> i32 {
    return (value << block.spare_bits) >> block.spare_bits;
}

fn zigzag(word: i32) -> u32 {
    return u32((word << 1u) ^ (word >> 31u));
}

// Only a word's width of the code counts.
fn unzigzag(block: Block, code: u32) -> i32 {
    let kept = (code << block.spare_bits) >> block.spare_bits;
    return i32(kept >> 1u) ^ -i32(kept & 1u);
}
