// Whitening in place. Along x every odd word is independent; along y a thread walks a column.

struct Job {
    band: Block,
    weight: i32,
    is_inverse: u32,
}

const THREADS = 256u;

// Adds or subtracts (source * weight + 32) >> 6, split so that no product overflows.
fn apply(job: Job, word: i32, source: i32) -> i32 {
    let amount = (source >> 6u) * job.weight + (((source & 63) * job.weight + 32) >> 6u);
    return wrap(job.band, select(word - amount, word + amount, job.is_inverse != 0u));
}

@compute @workgroup_size(THREADS)
fn whiten_beside(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let band = job.band;
    let odds = vec3(band.width / 2u, divide_up(band.height, 2u), band.depth);
    let at = position(task.group * THREADS + thread, odds) * vec3(2u, 2u, 1u) + vec3(1u, 0u, 0u);
    let right = select(at.x - 1u, at.x + 1u, at.x + 1u < band.width);
    let sides = pair_at(band, vec3(at.x - 1u, at.yz)) + pair_at(band, vec3(right, at.yz));
    let own = pair_at(band, at);
    set_pair(band, at, vec2(apply(job, own.x, wrap(band, sides.x)), apply(job, own.y, wrap(band, sides.y))));
}

@compute @workgroup_size(THREADS)
fn whiten_above(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    var at = position(task.group * THREADS + thread, vec3(job.band.width, 1u, job.band.depth));
    var above = 0;
    for (; at.y < job.band.height && at.z < job.band.depth; at.y += 2u) {
        let before = pair_at(job.band, at);
        let first = apply(job, before.x, above);
        let second = apply(job, before.y, select(before.x, first, job.is_inverse != 0u));
        set_pair(job.band, at, vec2(first, second));
        above = select(before.y, second, job.is_inverse != 0u);
    }
}
