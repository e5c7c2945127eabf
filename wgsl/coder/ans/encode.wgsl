// The encoder's second pass: the decoder's steps backwards. Each 16-bit word takes a u32 here.

@group(0) @binding(4) var<storage, read_write> spilled: array<u32>;

var<private> state: u32;
var<private> moved: u32;

fn spill(job: Job, lane: u32, is_full: bool) {
    let count = vote(lane, is_full);
    moved += count.y;
    if is_full {
        spilled[job.stream - min(moved, job.capacity) + count.x] = state & 0xffffu;
        state >>= 16u;
    }
}

fn put_raw(job: Job, lane: u32, value: u32, bits: u32) {
    spill(job, lane, (state >> 16u) >> (16u - bits) != 0u);
    state = (state << bits) | low_bits(value, bits);
}

@compute @workgroup_size(LANES)
fn ans_encode(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    let job = task.job;
    load_table(job, lane);
    state = select(cursors[job.cursor + lane], LOWEST_STATE, job.begins != 0u);
    moved = select(cursors[job.cursor + LANES], 0u, job.begins != 0u);

    for (var left = job.step_count; left > 0u; left--) {
        let first = step_start(job.band, job.first_step + left - 1u);
        if !is_coded(job, first) {
            continue;
        }
        // A lane past the end of the row codes a certain zero, which leaves its state as it is.
        let at = first + vec3(lane, 0u, 0u);
        var code = 0u;
        var start = 0u;
        var frequency = SLOTS;
        if at.x < job.band.width {
            let symbol = u32(words[address(job.symbols, at)]);
            code = zigzag(words[address(job.band, at)]);
            start = start_of(symbol);
            frequency = start_of(symbol + 1u) - start;
        }
        let parts = raw_parts(raw_bits_of(token_of(code)));
        if job.phases > 2u {
            put_raw(job, lane, code >> (INLINE_BITS + 16u), parts.z);
        }
        if job.phases > 1u {
            put_raw(job, lane, code >> INLINE_BITS, parts.y);
        }
        spill(job, lane, state >> (32u - PRECISION - parts.x) >= frequency);
        let rest = ((state / frequency) << parts.x) | low_bits(code, parts.x);
        state = (rest << PRECISION) | (start + state % frequency);
    }
    save(job, lane, state, moved);
}
