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
    let band = task.job.band;
    var at = position(task.group * THREADS + thread, vec3(band.width / 2u, band.height, band.depth));
    if at.z < band.depth {
        at.x = 2u * at.x + 1u;
        let own = address(band, at);
        let right = select(own - 1u, own + 1u, at.x + 1u < band.width);
        words[own] = apply(task.job, words[own], wrap(band, words[own - 1u] + words[right]));
    }
}

@compute @workgroup_size(THREADS)
fn whiten_above(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let band = task.job.band;
    let top = position(task.group * THREADS + thread, vec3(band.width, 1u, band.depth));
    if top.z < band.depth {
        var above = 0;
        for (var y = 0u; y < band.height; y++) {
            let own = address(band, vec3(top.x, y, top.z));
            let before = words[own];
            let after = apply(task.job, before, above);
            words[own] = after;
            above = select(before, after, task.job.is_inverse != 0u);
        }
    }
}
