// The MQ decoder, and the pass that gives the decoded magnitudes their signs.

const DECODES = true;

fn byte_at(index: u32) -> u32 {
    let byte = own.first_byte + index;
    return (stream[byte / 4u] >> (byte % 4u * 8u)) & 0xffu;
}

// At a marker, or at the end, it reads ones for ever.
fn read_byte() {
    countdown = 8u;
    if cursor + 1u >= own.capacity || (byte_at(cursor) == 0xffu && byte_at(cursor + 1u) > 0x8fu) {
        register_c += 0xff00u;
        return;
    }
    let is_stuffed = u32(byte_at(cursor) == 0xffu);
    cursor++;
    register_c += byte_at(cursor) << (8u + is_stuffed);
    countdown -= is_stuffed;
}

fn begin() {
    interval = 0x8000u;
    register_c = 0xff0000u;
    if own.capacity > 0u {
        register_c = byte_at(0u) << 16u;
    }
    read_byte();
    register_c <<= 7u;
    countdown -= 7u;
}

// Reads a byte if `shift` needs one, and returns what is left to shift.
fn shift_in(shift: u32) -> u32 {
    let count = countdown;
    if shift <= count {
        return shift;
    }
    register_c <<= count;
    read_byte();
    return shift - count;
}

fn code(context: u32, unknown: u32) -> u32 {
    let entry = contexts[context_at(context)];
    let probability = entry >> 16u;
    let rest = interval - probability;
    let is_lower = register_c >> 16u < probability;
    let is_unlikely = is_lower != (rest < probability);
    register_c -= select(probability << 16u, 0u, is_lower);
    interval = select(rest, probability, is_lower);
    let shift = countLeadingZeros(interval) - 16u;
    interval <<= shift;
    adapt(context, entry, is_unlikely, shift);
    // Two bytes give at least 15 bits, as no two stuffed bytes are adjacent.
    let left = shift_in(shift_in(shift));
    register_c <<= left;
    countdown -= left;
    return (entry ^ u32(is_unlikely)) & 1u;
}

fn end_pass(pass_number: u32) {}

@compute @workgroup_size(THREADS)
fn ebcot_decode(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    run_task(workgroup, thread);
}

// A workgroup to each block.
@compute @workgroup_size(THREADS)
fn ebcot_signs(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    let block = blocks[task.group];
    for (var index = thread; index < block.box.width * block.box.height * block.box.depth; index += THREADS) {
        let at = position(index, size_of(block.box));
        let state = states[first_column(block, at.z, at.y / 4u) + at.x];
        let negative = (state >> (NEGATIVE_SHIFT + 1u + at.y % 4u)) & 1u;
        let word = address(block.box, at);
        words[word] = wrap(block.box, i32((u32(words[word]) ^ (0u - negative)) + negative));
    }
}
