// Filters and warps a frame, as in src/transform/motion/pyramid.rs and warp/. A thread takes one word.

struct Job {
    // Of the source.
    size: Triple,
    halvings: Triple,
    // 0 halves, 1 smooths, 2 makes binary patterns and 3 counts their bits.
    kind: u32,
    gain: i32,
}

const THREADS = 256u;

@group(0) @binding(1) var<storage, read> source: array<i32>;
@group(0) @binding(2) var<storage, read> field: array<i32>;
@group(0) @binding(3) var<storage, read_write> made: array<i32>;

var<private> size: vec3<u32>;

fn source_word(at: vec3<u32>) -> i32 {
    return source[index_of(at, size)];
}

fn filtered(job: Job, at: vec3<u32>) -> i32 {
    var sum = 0;
    if job.kind == 0u {
        for (var corner = 0u; corner < 8u; corner++) {
            sum += source[index_near(at, vec3<i32>(place_of(corner, vec3(2u)) & vector(job.halvings)), size)];
        }
        return (sum + 4) >> 3u;
    }
    let own = source_word(at);
    if job.kind == 3u {
        return countOneBits(own) << 8u;
    }
    var bits = 0;
    for (var index = 0u; index < 9u; index++) {
        let near = place_of(index, vec3(3u));
        let word = source[index_near(at, vec3<i32>(near) - vec3(1, 1, 0), size)];
        sum += word << ((near.x & 1u) + (near.y & 1u));
        bits = select(2 * bits + i32(word > own), bits, index == 4u);
    }
    if job.kind == 1u {
        return ((sum >> 4u) * job.gain + (((sum & 15) * job.gain) >> 4u)) >> 8u;
    }
    let deep = vec2(source[index_near(at, vec3(0, 0, -1), size)], source[index_near(at, vec3(0, 0, 1), size)]);
    return 4 * bits + 2 * i32(deep.x > own) + i32(deep.y > own);
}

@compute @workgroup_size(THREADS)
fn filter_frame(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    size = vector(task.job.size);
    let halvings = vector(task.job.halvings);
    let index = task.group * THREADS + thread;
    let at = place_of(index, ((size - 1u) >> halvings) + 1u) << halvings;
    if at.z < size.z {
        made[index] = filtered(task.job, at);
    }
}

@compute @workgroup_size(THREADS)
fn warp_frame(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    size = vector(task.job.size);
    let index = task.group * THREADS + thread;
    let at = place_of(index, size);
    if at.z < size.z {
        // From 4096ths of a sample to 64ths.
        let step = (vec3(field[3u * index], field[3u * index + 1u], field[3u * index + 2u]) + 32) >> vec3(6u);
        made[index] = word_between(at, step, size);
    }
}
