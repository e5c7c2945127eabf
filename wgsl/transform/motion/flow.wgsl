// The steps of optical flow, as in src/transform/motion/flow/reference.rs. A thread takes one word.

struct Job {
    size: Triple,
    halves_z: u32,
    stiffness: i32,
    reach: i32,
}

const THREADS = 256u;
const DENSE_BITS = 12u;
const SLOPE_BITS = 10u;

@group(0) @binding(1) var<storage, read> flow: array<i32>;
// The first frame, or the constraints.
@group(0) @binding(2) var<storage, read> given: array<i32>;
@group(0) @binding(3) var<storage, read> warped: array<i32>;
@group(0) @binding(4) var<storage, read_write> made: array<i32>;

fn flow_at(index: u32) -> vec3<i32> {
    return vec3(flow[3u * index], flow[3u * index + 1u], flow[3u * index + 2u]);
}

fn set_three(first: u32, three: vec3<i32>) {
    made[first] = three.x;
    made[first + 1u] = three.y;
    made[first + 2u] = three.z;
}

fn along(slopes: vec3<i32>, moved: vec3<i32>) -> i32 {
    let products = slopes * moved;
    return (products.x + products.y + products.z) >> SLOPE_BITS;
}

fn slope(at: vec3<u32>, step: vec3<i32>, size: vec3<u32>) -> i32 {
    let before = index_near(at, -step, size);
    let after = index_near(at, step, size);
    return clamp((given[after] + warped[after] - given[before] - warped[before]) >> 2u, -(1 << 24u), 1 << 24u);
}

@compute @workgroup_size(THREADS)
fn enlarge_flow(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let size = vector(task.job.size);
    let index = task.group * THREADS + thread;
    let at = place_of(index, size);
    let halvings = vec3(1u, 1u, task.job.halves_z);
    if at.z < size.z {
        set_three(3u * index, flow_at(index_of(at >> halvings, ((size - 1u) >> halvings) + 1u)) << halvings);
    }
}

@compute @workgroup_size(THREADS)
fn constrain_flow(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let size = vector(task.job.size);
    let index = task.group * THREADS + thread;
    let at = place_of(index, size);
    if at.z >= size.z {
        return;
    }
    let slopes = vec3(slope(at, vec3(1, 0, 0), size), slope(at, vec3(0, 1, 0), size), slope(at, vec3(0, 0, 1), size));
    let steepness = task.job.stiffness + abs(slopes.x) + abs(slopes.y) + abs(slopes.z);
    let moved = flow_at(index);
    let there = at + vec3<u32>((moved + (1 << (DENSE_BITS - 1u))) >> vec3(DENSE_BITS));
    let inverse = select(0, (1 << 30u) / steepness, all(there < size));
    let scaled = (slopes * inverse) >> vec3(30u - SLOPE_BITS);
    let change = clamp(warped[index] - given[index], -(steepness >> 1u), steepness >> 1u);
    set_three(4u * index, scaled);
    made[4u * index + 3u] = ((change * inverse) >> (30u - DENSE_BITS)) - along(scaled, moved);
}

@compute @workgroup_size(THREADS)
fn relax_flow(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let size = vector(task.job.size);
    let index = task.group * THREADS + thread;
    let at = place_of(index, size);
    if at.z >= size.z {
        return;
    }
    var sum = 4 * (flow_at(index_near(at, vec3(0, 0, -1), size)) + flow_at(index_near(at, vec3(0, 0, 1), size)));
    for (var near = 0; near < 9; near++) {
        sum += select(3, 0, near == 4) * flow_at(index_near(at, vec3(near % 3 - 1, near / 3 - 1, 0) * task.job.reach, size));
    }
    let mean = (sum + 16) >> vec3(5u);
    let slopes = vec3(given[4u * index], given[4u * index + 1u], given[4u * index + 2u]);
    let miss = given[4u * index + 3u] + along(slopes, mean);
    set_three(3u * index, mean - ((slopes * miss + (1 << (SLOPE_BITS - 1u))) >> vec3(SLOPE_BITS)));
}
