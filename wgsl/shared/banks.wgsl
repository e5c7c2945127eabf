// Blocks in any of three buffers, with 16 or 32 bits a word. `words` is the first buffer.
// Rows are paired, not columns, so that a thread which walks down a column shares no item.

@group(0) @binding(2) var<storage, read_write> second_bank: array<i32>;
@group(0) @binding(3) var<storage, read_write> third_bank: array<i32>;

// In `words`: set when a 32-bit word does not fit the 16 bits that it was given.
const OVERFLOW = 0u;

fn item_index(block: Block, at: vec3<u32>) -> u32 {
    return address(block, vec3(at.x, at.y >> block.has_pairs, at.z));
}

fn item_at(block: Block, at: vec3<u32>) -> i32 {
    let index = item_index(block, at);
    if block.bank == 0u {
        return words[index];
    }
    if block.bank == 1u {
        return second_bank[index];
    }
    return third_bank[index];
}

fn set_item(block: Block, at: vec3<u32>, item: i32) {
    let index = item_index(block, at);
    if block.bank == 0u {
        words[index] = item;
    } else if block.bank == 1u {
        second_bank[index] = item;
    } else {
        third_bank[index] = item;
    }
}

fn joined(pair: vec2<i32>) -> i32 {
    return (pair.x & 0xffff) | (pair.y << 16u);
}

fn word_at(block: Block, at: vec3<u32>) -> i32 {
    let half = 16u * block.has_pairs;
    return ((item_at(block, at) << (half & ~(at.y << 4u))) >> half) * i32(block.step);
}

// Zero outside the block.
fn word_near(block: Block, at: vec3<u32>, step: vec3<i32>) -> i32 {
    let there = at + vec3<u32>(step);
    if all(there < size_of(block)) {
        return word_at(block, there);
    }
    return 0;
}

// The words of an even row and the next, with zeros outside the block.
fn pair_at(block: Block, at: vec3<u32>) -> vec2<i32> {
    if any(at >= size_of(block)) {
        return vec2(0);
    }
    var pair = vec2(item_at(block, at), 0);
    if block.has_pairs != 0u {
        pair = vec2(pair.x << 16u, pair.x) >> vec2(16u);
    } else if at.y + 1u < block.height {
        pair.y = item_at(block, at + vec3(0u, 1u, 0u));
    }
    return pair * i32(block.step);
}

// Writes what lies inside the block of an even row and the next.
fn set_pair(block: Block, at: vec3<u32>, given: vec2<i32>) {
    if any(at >= size_of(block)) {
        return;
    }
    let has_second = at.y + 1u < block.height;
    var pair = vec2(given.x, select(0, given.y, has_second));
    if block.step > 1u {
        let steps = vec2<i32>((vec2<u32>(select(pair, -pair, pair < vec2(0))) + block.rounding) / block.step);
        pair = select(steps, -steps, pair < vec2(0));
    }
    if block.has_pairs != 0u {
        if any(vec2<u32>(pair + 0x8000) > vec2(0xffffu)) {
            words[OVERFLOW] = 1;
        }
        pair.x = joined(pair);
    } else if has_second {
        set_item(block, at + vec3(0u, 1u, 0u), pair.y);
    }
    set_item(block, at, pair.x);
}

// As `set_pair`. Unless `minuend` is empty, it writes that less the pair.
fn set_result(block: Block, minuend: Block, at: vec3<u32>, pair: vec2<i32>) {
    set_pair(block, at, pair_at(minuend, at) + select(-pair, pair, minuend.width == 0u));
}

// The upper position of the `index`-th pair of a block.
fn pair_position(index: u32, block: Block) -> vec3<u32> {
    return position(index, vec3(block.width, divide_up(block.height, 2u), block.depth)) * vec3(1u, 2u, 1u);
}
