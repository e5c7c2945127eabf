// Block matching, as in src/transform/motion/search/. A match is a vector in quarters of a sample, and
// then what is left between the block and where that leads.

struct Job {
    size: Triple,
    side: Triple,
    // Of a round in quarters, and of a full search in samples.
    limit: Triple,
    hint_counts: Triple,
    hint_block_halvings: Triple,
    hint_vector_halvings: Triple,
    jump: u32,
    step: i32,
    diagonal: i32,
    smoothness: u32,
    counts_bits: u32,
    // A full search parts the vectors of a large block among this many workgroups. In one dispatch
    // each thread tries `turns` of those from `first_vector` on.
    shares: u32,
    first_vector: u32,
    turns: u32,
    is_large: u32,
}

const THREADS = 256u;
const CANDIDATES = 19u;
// The threads that share a candidate.
const LANES = 13u;
// A large block has eight small ones.
const SUMS = 9u;
const INDEX_BITS = 22u;

@group(0) @binding(1) var<storage, read> own: array<i32>;
@group(0) @binding(2) var<storage, read> other: array<i32>;
@group(0) @binding(3) var<storage, read> given: array<i32>;
@group(0) @binding(4) var<storage, read> hints: array<i32>;
@group(0) @binding(5) var<storage, read_write> made: array<i32>;

var<private> size: vec3<u32>;
var<workgroup> sums: array<atomic<u32>, CANDIDATES>;
var<workgroup> vectors: array<vec3<i32>, CANDIDATES>;
// These two are inverted, so that zero stands for nothing found.
var<workgroup> least: array<atomic<u32>, SUMS>;
var<workgroup> keys: array<atomic<u32>, SUMS>;

fn source_word(at: vec3<u32>) -> i32 {
    return other[index_of(at, size)];
}

fn block_counts(side: vec3<u32>) -> vec3<u32> {
    return (size + side - 1u) / side;
}

fn vector_near(block: vec3<u32>, step: vec3<i32>, counts: vec3<u32>) -> vec3<i32> {
    let first = 4u * index_near(block, step, counts);
    return vec3(given[first], given[first + 1u], given[first + 2u]);
}

fn set_match(index: u32, moved: vec3<i32>, difference: u32) {
    made[4u * index] = moved.x;
    made[4u * index + 1u] = moved.y;
    made[4u * index + 2u] = moved.z;
    made[4u * index + 3u] = i32(difference);
}

fn candidate(job: Job, block: vec3<u32>, number: u32) -> vec3<i32> {
    let counts = block_counts(vector(job.side));
    let way = (number + 3u) % 6u;
    let unit = vec3<i32>(vec3(way / 2u) == vec3(0u, 1u, 2u)) * (2 * i32(way & 1u) - 1);
    var moved = vector_near(block, unit * select(0, i32(job.jump), number >= 3u && number < 9u), counts);
    if number == 0u {
        let first = 4u * index_near(block >> vector(job.hint_block_halvings), vec3(0), vector(job.hint_counts));
        moved = vec3(hints[first], hints[first + 1u], hints[first + 2u]) << vector(job.hint_vector_halvings);
    } else if number == 2u {
        moved = vec3(0);
    } else if number >= 15u {
        moved += vec3(2 * i32(way & 1u) - 1, i32(way & 2u) - 1, 0) * job.diagonal;
    } else if number >= 9u {
        moved += unit * job.step;
    }
    return clamp(moved, -vec3<i32>(vector(job.limit)), vec3<i32>(vector(job.limit)));
}

// A workgroup takes a block.
@compute @workgroup_size(THREADS)
fn refine_matches(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    size = vector(job.size);
    let side = vector(job.side);
    let counts = block_counts(side);
    let block = place_of(task.group, counts);
    if thread < CANDIDATES {
        vectors[thread] = candidate(job, block, thread);
    }
    workgroupBarrier();
    let number = thread / LANES;
    if task.exists && number < CANDIDATES && (number <= 1u || any(vectors[number] != vectors[1])) {
        let extent = min(side, size - block * side);
        var sum = 0u;
        for (var index = thread % LANES; index < extent.x * extent.y * extent.z; index += LANES) {
            let at = block * side + place_of(index, extent);
            sum += u32(abs(own[index_of(at, size)] - word_between(at, vectors[number] * QUARTER, size)));
        }
        atomicAdd(&sums[number], sum);
    }
    workgroupBarrier();
    if task.exists && thread == 0u {
        let left = vector_near(block, vec3(-1, 0, 0), counts);
        let above = vector_near(block, vec3(0, -1, 0), counts);
        let centre = max(min(left, above), min(max(left, above), vector_near(block, vec3(1, -1, 0), counts)));
        var best = vec2(0u);
        for (var number = 0u; number < CANDIDATES; number++) {
            let bits = firstLeadingBit(2u * vec3<u32>(abs(vectors[number] - centre)) + 1u);
            let cost = atomicLoad(&sums[number]) + 2u * (bits.x + bits.y + bits.z) * job.smoothness;
            if number == 0u || (cost < best.x && (number == 1u || any(vectors[number] != vectors[1]))) {
                best = vec2(cost, number);
            }
        }
        set_match(task.group, vectors[best.y], atomicLoad(&sums[best.y]));
    }
}

fn whole_step(job: Job, index: u32) -> vec3<i32> {
    return vec3<i32>(place_of(index, 2u * vector(job.limit) + 1u) - vector(job.limit));
}

fn whole_difference(job: Job, origin: vec3<u32>, step: vec3<i32>) -> u32 {
    let extent = min(vector(job.side), size - min(origin, size));
    var sum = 0u;
    var at = origin;
    for (var left = extent.x * extent.y * extent.z; left > 0u; left--) {
        let pair = vec2(own[index_of(at, size)], other[index_near(at, step, size)]);
        sum += u32(select(abs(pair.x - pair.y), countOneBits(pair.x ^ pair.y), job.counts_bits != 0u));
        let ends = at.xy + 1u == origin.xy + extent.xy;
        at = select(at + vec3(1u, 0u, 0u), select(vec3(origin.x, at.y + 1u, at.z), vec3(origin.xy, at.z + 1u), ends.y), ends.x);
    }
    return sum;
}

// Both are an inverted difference and key.
fn better(one: vec2<u32>, another: vec2<u32>) -> vec2<u32> {
    return select(one, another, another.x > one.x || (another.x == one.x && another.y > one.y));
}

// A workgroup takes a large block, and a thread a vector. The sums of the small blocks add up to the large one's.
@compute @workgroup_size(THREADS)
fn try_all_vectors(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    size = vector(job.size);
    let side = vector(job.side);
    let large = place_of(task.group / job.shares, block_counts(2u * side));
    let span = 2u * vector(job.limit) + 1u;
    var best: array<vec2<u32>, SUMS>;
    for (var turn = 0u; turn < job.turns; turn++) {
        let index = job.first_vector + (turn * job.shares + task.group % job.shares) * THREADS + thread;
        let step = whole_step(job, index);
        let key = (u32(abs(step.x) + abs(step.y) + abs(step.z)) << INDEX_BITS) + index;
        var total = 0u;
        for (var small = 0u; small < SUMS && index < span.x * span.y * span.z; small++) {
            var sum = total;
            if small + 1u < SUMS {
                sum = whole_difference(job, (2u * large + place_of(small, vec3(2u))) * side, step);
            }
            best[small] = better(best[small], ~vec2(sum, key));
            total += sum;
        }
    }
    for (var small = 0u; small < SUMS; small++) {
        atomicMax(&least[small], best[small].x);
    }
    workgroupBarrier();
    for (var small = 0u; small < SUMS; small++) {
        atomicMax(&keys[small], select(0u, best[small].y, best[small].x == atomicLoad(&least[small])));
    }
    workgroupBarrier();
    if task.exists && thread < SUMS {
        let first = 2u * (task.group * SUMS + thread);
        let found = better(vec2<u32>(vec2(made[first], made[first + 1u])), vec2(atomicLoad(&least[thread]), atomicLoad(&keys[thread])));
        made[first] = i32(found.x);
        made[first + 1u] = i32(found.y);
    }
}

// A thread takes the best that the workgroups of a full search have found for a block.
@compute @workgroup_size(THREADS)
fn settle_matches(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    size = vector(job.size);
    let index = task.group * THREADS + thread;
    let counts = block_counts(vector(job.side) << vec3(job.is_large));
    let block = place_of(index, counts);
    if block.z >= counts.z {
        return;
    }
    let large = index_of(block >> vec3(1u - job.is_large), block_counts(2u * vector(job.side)));
    let small = select(index_of(block & vec3(1u), vec3(2u)), SUMS - 1u, job.is_large != 0u);
    var best = vec2(0u);
    for (var share = 0u; share < job.shares; share++) {
        let first = 2u * ((large * job.shares + share) * SUMS + small);
        best = better(best, vec2<u32>(vec2(given[first], given[first + 1u])));
    }
    set_match(index, 4 * whole_step(job, ~best.y & ((1u << INDEX_BITS) - 1u)), ~best.x);
}
