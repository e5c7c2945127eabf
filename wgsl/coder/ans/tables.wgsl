// Builds the tables from their roots, with a workgroup to each class.

struct Job {
    // In `model`: for each class where its roots begin, in bytes, and where the last class's end.
    bounds: u32,
    // In `words`, which is the buffer of the tables here.
    table: u32,
    is_for_decoding: u32,
}

@group(0) @binding(2) var<storage, read> model: array<u32>;

// Each token's first slot, and the slot after the last.
var<workgroup> starts: array<u32, 129>;

fn root(byte: u32) -> u32 {
    return (model[byte / 4u] >> (byte % 4u * 8u)) & 255u;
}

fn share_slots(first: u32, count: u32) {
    var squares = 0u;
    var spare = SLOTS;
    var commonest = 0u;
    for (var token = 0u; token < count; token++) {
        let own = root(first + token);
        squares += own * own;
        spare -= min(own, 1u);
        commonest = select(commonest, token, own > root(first + commonest));
    }
    var end = 0u;
    for (var token = 0u; token < count; token++) {
        let own = root(first + token);
        starts[token] = end;
        end += min(own, 1u) + own * own * spare / squares;
    }
    for (var token = commonest + 1u; token <= TOKENS; token++) {
        starts[token] = select(SLOTS, starts[token] + SLOTS - end, token < count);
    }
}

// As `look_up` in decode.wgsl reads it.
fn fill_bucket(table: u32, bucket: u32) {
    let first_slot = bucket * BUCKET_SLOTS;
    var first = 0u;
    for (var step = TOKENS / 2u; step > 0u; step /= 2u) {
        first += select(0u, step, starts[first + step] <= first_slot);
    }
    var marks = 0u;
    var token = first + 1u;
    for (; starts[token] < first_slot + BUCKET_SLOTS; token++) {
        marks |= 1u << (starts[token] - first_slot);
    }
    let has_gaps = u32(countOneBits(marks) != token - first - 1u);
    words[table + 2u * bucket] = i32(marks);
    words[table + 2u * bucket + 1u] = i32(starts[first] | (starts[token] << 11u) | (first << 23u) | (has_gaps << 31u));
}

@compute @workgroup_size(64)
fn ans_tables(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    let job = task.job;
    if thread == 0u {
        let first = model[job.bounds + task.group];
        share_slots(first, model[job.bounds + task.group + 1u] - first);
    }
    workgroupBarrier();
    let table = job.table + task.group * CLASS_ITEMS;
    if job.is_for_decoding != 0u {
        fill_bucket(table, thread);
    }
    for (var token = thread; token < TOKENS; token += 64u) {
        words[table + SHARES + token] = i32(starts[token] | (starts[token + 1u] << 16u));
    }
}
