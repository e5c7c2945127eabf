// A block with a step quantizes what is written to it and restores what is read, so a transform needs no pass
// for that, unless its bands are thinned.

struct Job {
    source: Block,
    destination: Block,
}

const THREADS = 256u;

fn magnitude(word: i32) -> u32 {
    return select(u32(word), 0u - u32(word), word < 0);
}

// Zero for a stray, as in src/transform/quantize/thin.rs.
fn thinned(job: Job, at: vec3<u32>) -> i32 {
    let word = word_near(job.source, at, vec3(0));
    let step = job.destination.step;
    if magnitude(word) >= step || magnitude(word) + job.destination.rounding < step {
        return word;
    }
    var mean = 0u;
    for (var index = 0; index < 9; index++) {
        let other = word_near(job.source, at, vec3(index % 3 - 1, index / 3 - 1, 0));
        mean += select(min(magnitude(other), 2u * step) >> 3u, 0u, index == 4);
    }
    return select(word, 0, magnitude(word) + 3u * (mean >> 2u) < step);
}

@compute @workgroup_size(THREADS)
fn thin(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let at = pair_position(task.group * THREADS + thread, job.source);
    set_pair(job.destination, at, vec2(thinned(job, at), thinned(job, at + vec3(0u, 1u, 0u))));
}
