// The block DCT, as in src/transform/dct/. Triples are along x, y and z.

struct Job {
    plane: Block,
    // The frequencies where their bands have them, and the blocks between two axes.
    spectrum: Block,
    work: Block,
    // Unless it is empty, the inverse writes it less its result.
    minuend: Block,
    // Powers of two. The last block along an axis may be shorter.
    sides: array<u32, 3>,
    // In `tables`: the place of each frequency in the spectrum; the matrix of a whole block, and then of the last.
    places: array<u32, 3>,
    matrices: array<u32, 3>,
    // In `lists`: the number of blocks that have more than a mean, a flag for each block, and their numbers.
    list: u32,
    axis: u32,
    is_inverse: u32,
    is_deep: u32,
    fraction_bits: u32,
    step: u32,
}

const THREADS = 256u;
const INVERSE_BITS = 13u;
const FORWARD_BITS = 15u;
const DROPPED_BITS = 3u;

@group(0) @binding(4) var<storage, read> tables: array<i32>;
@group(0) @binding(5) var<storage, read_write> lists: array<atomic<u32>>;

var<workgroup> lines: array<i32, THREADS>;

fn triple(own: array<u32, 3>) -> vec3<u32> {
    return vec3(own[0], own[1], own[2]);
}

fn block_counts(job: Job) -> vec3<u32> {
    return (size_of(job.work) + triple(job.sides) - 1u) / triple(job.sides);
}

fn block_number(job: Job, at: vec3<u32>) -> u32 {
    let counts = block_counts(job);
    let block = at / triple(job.sides);
    return (block.z * counts.y + block.y) * counts.x + block.x;
}

fn in_spectrum(job: Job, at: vec3<u32>) -> vec3<u32> {
    let entry = triple(job.places) + at;
    return vec3<u32>(vec3(tables[entry.x], tables[entry.y], tables[entry.z]));
}

// Where the weight of a block's first input in the output `at` lies, along each axis.
fn first_weights(job: Job, at: vec3<u32>) -> vec3<u32> {
    let sides = triple(job.sides);
    let is_last = at / sides + 1u == block_counts(job);
    return triple(job.matrices) + select(vec3(0u), sides * sides, is_last) + at % sides;
}

fn rounded(sum: i32, shift: u32) -> i32 {
    return (sum + ((1 << shift) >> 1u)) >> shift;
}

@compute @workgroup_size(THREADS)
fn dct_list_blocks(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let at = position(task.group * THREADS + thread, size_of(job.work));
    if at.z >= job.work.depth || all(at % triple(job.sides) == vec3(0u)) {
        return;
    }
    let block = block_number(job, at);
    let flag = job.list + 1u + block;
    if item_at(job.spectrum, in_spectrum(job, at)) != 0 && atomicLoad(&lists[flag]) == 0u && atomicExchange(&lists[flag], 1u) == 0u {
        let counts = block_counts(job);
        atomicStore(&lists[job.list + 1u + counts.x * counts.y * counts.z + atomicAdd(&lists[job.list], 1u)], block);
    }
}

// A thread for each word. A workgroup holds whole lines of blocks, so it can work in place.
@compute @workgroup_size(THREADS)
fn dct_lines(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let sides = triple(job.sides);
    let counts = block_counts(job);
    let all_blocks = counts.x * counts.y * counts.z;
    let index = task.group * THREADS + thread;
    var block = index / (sides.x * sides.y * sides.z);
    if job.is_inverse != 0u {
        let is_listed = block < atomicLoad(&lists[job.list]);
        block = select(all_blocks, atomicLoad(&lists[job.list + 1u + all_blocks + min(block, all_blocks - 1u)]), is_listed);
    }
    // The axis changes fastest.
    let turned = select(select(sides, sides.yxz, job.axis == 1u), sides.zxy, job.axis == 2u);
    let within = position(index, turned) % turned;
    let at = position(block, counts) * sides + select(select(within, within.yxz, job.axis == 1u), within.yzx, job.axis == 2u);
    let is_inside = all(at < size_of(job.work));

    var word = 0;
    if is_inside {
        if job.is_inverse != 0u && job.axis == 0u {
            word = item_at(job.spectrum, in_spectrum(job, at));
        } else if job.is_inverse == 0u && job.axis == 1u + job.is_deep {
            word = word_at(job.plane, at);
        } else {
            word = item_at(job.work, at);
        }
    }
    lines[thread] = word;
    workgroupBarrier();
    if !is_inside {
        return;
    }

    let weights = first_weights(job, at)[job.axis];
    var sums = vec2(0);
    for (var input = 0u; input < turned.x; input++) {
        let own = lines[thread - within.x + input];
        let weight = tables[weights + input * turned.x];
        if job.is_inverse != 0u {
            sums.x += own * weight;
        } else {
            sums += vec2((own >> FORWARD_BITS) * weight, ((own & ((1 << FORWARD_BITS) - 1)) * weight) >> DROPPED_BITS);
        }
    }
    if job.is_inverse != 0u {
        set_item(job.work, at, rounded(sums.x, INVERSE_BITS - select(0u, job.fraction_bits, job.axis == 0u)));
        return;
    }
    let result = sums.x + rounded(sums.y, FORWARD_BITS - DROPPED_BITS);
    if job.axis == 0u {
        set_item(job.spectrum, in_spectrum(job, at), result);
    } else {
        set_item(job.work, at, result);
    }
}

// Multiplies by the step, and fills in the blocks that have only a mean.
@compute @workgroup_size(THREADS)
fn dct_finish(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let upper = pair_position(task.group * THREADS + thread, job.work);
    if upper.z >= job.work.depth {
        return;
    }
    var pair = vec2(0);
    for (var half = 0u; half < 2u; half++) {
        let at = vec3(upper.x, min(upper.y + half, job.work.height - 1u), upper.z);
        var word = item_at(job.work, at);
        if atomicLoad(&lists[job.list + 1u + block_number(job, at)]) == 0u {
            let weights = first_weights(job, at);
            word = item_at(job.spectrum, in_spectrum(job, at - at % triple(job.sides)));
            word = rounded(word * tables[weights.x], INVERSE_BITS - job.fraction_bits);
            word = rounded(word * tables[weights.y], INVERSE_BITS);
            word = select(word, rounded(word * tables[weights.z], INVERSE_BITS), job.is_deep != 0u);
        }
        pair = vec2(pair.y, rounded(word * i32(job.step), job.fraction_bits));
    }
    set_result(job.plane, job.minuend, upper, pair);
}
