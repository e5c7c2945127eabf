// Fills holes through a pyramid of slices: means of the known numbers go up, and are enlarged on the way down.

struct Level {
    // In `items`. The mask is zero where a number is known.
    numbers: u32,
    mask: u32,
    height: u32,
    width: u32,
}

struct Job {
    fine: Level,
    coarse: Level,
    // The numbers of the level that is written, one to a thread.
    count: u32,
}

const THREADS = 256u;

@group(0) @binding(1) var<storage, read_write> items: array<i32>;

fn index_in(level: Level, at: vec3<u32>) -> u32 {
    return (at.z * level.height + at.y) * level.width + at.x;
}

fn position_in(level: Level, index: u32) -> vec3<u32> {
    return vec3(index % level.width, index / level.width % level.height, index / (level.width * level.height));
}

@compute @workgroup_size(THREADS)
fn holes_reduce(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let index = task.group * THREADS + thread;
    if index >= job.count {
        return;
    }
    // Numbers are raised by 2^31 and summed in halves, so that nothing is negative or overflows.
    var halves = vec2(0u);
    var known = 0u;
    for (var corner = 0u; corner < 4u; corner++) {
        let at = position_in(job.coarse, index) * vec3(2u, 2u, 1u) + vec3(corner % 2u, corner / 2u, 0u);
        if at.x < job.fine.width && at.y < job.fine.height && items[job.fine.mask + index_in(job.fine, at)] == 0 {
            let raised = u32(items[job.fine.numbers + index_in(job.fine, at)]) ^ 0x80000000u;
            halves += vec2(raised & 0xffffu, raised >> 16u);
            known++;
        }
    }
    let divisor = max(known, 1u);
    let mean = ((halves.y / divisor) << 16u) + (((halves.y % divisor) << 16u) + halves.x) / divisor;
    items[job.coarse.numbers + index] = select(i32(mean ^ 0x80000000u), 0, known == 0u);
    items[job.coarse.mask + index] = i32(known == 0u);
}

@compute @workgroup_size(THREADS)
fn holes_enlarge(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let index = task.group * THREADS + thread;
    if index >= job.count || items[job.fine.mask + index] == 0 {
        return;
    }
    let at = position_in(job.fine, index);
    let near = at.xy / 2u;
    let far = min(max(near + at.xy % 2u * 2u, vec2(1u)), vec2(job.coarse.width, job.coarse.height)) - 1u;
    // Sixteenths and what is left over are summed apart, so that nothing overflows.
    var sums = vec2(0, 8);
    for (var corner = 0u; corner < 4u; corner++) {
        let is_far = vec2(corner % 2u, corner / 2u) == vec2(1u);
        let weights = select(vec2(3), vec2(1), is_far);
        let number = items[job.coarse.numbers + index_in(job.coarse, vec3(select(near, far, is_far), at.z))];
        sums += weights.x * weights.y * vec2(number >> 4u, number & 15);
    }
    items[job.fine.numbers + index] = sums.x + (sums.y >> 4u);
}
