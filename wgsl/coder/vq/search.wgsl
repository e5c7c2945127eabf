// The nearest codeword of each vector, and a round of k-means, as in src/coder/vq/search/.

struct Job {
    // The values of a vector. Every `stride`-th is taken.
    length: u32,
    stride: u32,
    vectors: u32,
    codewords: u32,
    is_training: u32,
}

const THREADS = 256u;
// So many threads share the codewords for one vector.
const TEAM = 16u;

@group(0) @binding(1) var<storage, read> values: array<i32>;
@group(0) @binding(2) var<storage, read_write> codebook: array<i32>;
@group(0) @binding(3) var<storage, read_write> indices: array<u32>;
@group(0) @binding(4) var<storage, read_write> distances: array<u32>;
// Those of each codeword's vectors, and then their numbers.
@group(0) @binding(5) var<storage, read_write> sums: array<atomic<i32>>;

var<workgroup> nearest: array<vec2<u32>, THREADS>;

@compute @workgroup_size(THREADS)
fn find_codewords(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let vector = (task.group * THREADS + thread) / TEAM;
    let member = thread % TEAM;
    let first = vector * job.stride * job.length;
    var best = vec2(0xffffffffu);
    for (var index = member; index < job.codewords && vector < job.vectors; index += TEAM) {
        var distance = 0u;
        for (var at = 0u; at < job.length; at++) {
            let difference = values[first + at] - codebook[index * job.length + at];
            distance += u32(difference * difference);
        }
        best = select(best, vec2(distance, index), distance < best.x || index == member);
    }
    nearest[thread] = best;
    workgroupBarrier();
    if vector >= job.vectors {
        return;
    }
    for (var other = 0u; other < TEAM; other++) {
        let own = nearest[thread - member + other];
        best = select(best, own, own.x < best.x || (own.x == best.x && own.y < best.y));
    }
    if job.is_training != 0u {
        for (var at = member; at < job.length; at += TEAM) {
            atomicAdd(&sums[best.y * job.length + at], values[first + at]);
        }
    }
    if member == 0u {
        distances[vector] = best.x;
        indices[vector] = best.y;
        if job.is_training != 0u {
            atomicAdd(&sums[job.codewords * job.length + best.y], 1);
        }
    }
}

@compute @workgroup_size(THREADS)
fn move_codewords(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let entries = task.job.codewords * task.job.length;
    let entry = task.group * THREADS + thread;
    if entry >= entries {
        return;
    }
    let count = atomicLoad(&sums[entries + entry / task.job.length]);
    let sum = atomicLoad(&sums[entry]);
    if count > 0 {
        codebook[entry] = sign(sum) * ((abs(sum) + count / 2) / count);
    }
}
