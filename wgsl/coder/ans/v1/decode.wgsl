// Decodes steps in order. Reads past a stream's end give zeros; the host sees that it overran.

@group(0) @binding(4) var<storage, read> streams: array<u32>;

var<private> state: u32;
var<private> moved: u32;

fn stream_word(job: Job, index: u32) -> u32 {
    if index >= job.capacity {
        return 0u;
    }
    return (streams[job.stream + index / 2u] >> (index % 2u * 16u)) & 0xffffu;
}

fn refill(job: Job, lane: u32) {
    let is_low = state < LOWEST_STATE;
    let count = vote(lane, is_low);
    if is_low {
        state = (state << 16u) | stream_word(job, moved + count.x);
    }
    moved += count.y;
}

fn take_raw(job: Job, lane: u32, bits: u32) -> u32 {
    let value = low_bits(state, bits);
    state >>= bits;
    refill(job, lane);
    return value;
}

fn advance(symbol: u32, step: u32, slot: u32) -> u32 {
    return select(symbol, symbol + step, start_of(symbol + step) <= slot);
}

// The last symbol of a class that starts at or before `slot`. Written out, because some drivers
// cap the loop iterations of an invocation.
fn search(first: u32, slot: u32) -> u32 {
    let coarse = advance(advance(advance(first, 64u, slot), 32u, slot), 16u, slot);
    return advance(advance(advance(advance(coarse, 8u, slot), 4u, slot), 2u, slot), 1u, slot);
}

fn decode_step(job: Job, lane: u32, at: vec3<u32>) -> u32 {
    var token = 0u;
    var code = 0u;
    if at.x < job.band.width {
        let class_number = context(job.band, at);
        if class_number < job.classes {
            let slot = state % SLOTS;
            let symbol = search(class_number * TOKENS, slot);
            let start = start_of(symbol);
            token = symbol % TOKENS;
            let bits = raw_parts(raw_bits_of(token)).x;
            code = low_bits(state >> PRECISION, bits);
            state = (state >> (PRECISION + bits)) * (start_of(symbol + 1u) - start) + slot - start;
        }
    }
    refill(job, lane);
    let raw_bits = raw_bits_of(token);
    if job.phases > 1u {
        code |= take_raw(job, lane, raw_parts(raw_bits).y) << INLINE_BITS;
    }
    if job.phases > 2u {
        code |= take_raw(job, lane, raw_parts(raw_bits).z) << (INLINE_BITS + 16u);
    }
    return code | ((token - 4u * raw_bits) << raw_bits);
}

@compute @workgroup_size(LANES)
fn ans_v1_decode(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    let job = task.job;
    load_table(job, lane);
    state = cursors[job.cursor + lane];
    moved = cursors[job.cursor + LANES];
    for (var step = job.first_step; step < job.first_step + job.step_count; step++) {
        let first = step_start(job.band, step);
        if !is_coded(job, first) {
            continue;
        }
        let at = first + vec3(lane, 0u, 0u);
        let code = decode_step(job, lane, at);
        if at.x < job.band.width {
            words[address(job.band, at)] = unzigzag(job.band, code);
        }
        storageBarrier();
    }
    save(job, lane, state, moved);
}
