// Dead-zone quantization and its inverse, word by word.

struct Job {
    source: Block,
    destination: Block,
    // Subtracted before quantizing, or added after the inverse. It is empty if there is none.
    other: Block,
    step: u32,
    rounding: u32,
    is_inverse: u32,
}

const THREADS = 256u;

fn magnitude(word: i32) -> u32 {
    return select(u32(word), 0u - u32(word), word < 0);
}

@compute @workgroup_size(THREADS)
fn quantize(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let at = position(task.group * THREADS + thread, size_of(job.source));
    if at.z >= job.source.depth {
        return;
    }
    let word = words[address(job.source, at)];
    let other = neighbour(job.other, at, vec3(0));
    if job.is_inverse != 0u {
        words[address(job.destination, at)] = word * i32(job.step) + other;
    } else {
        let difference = word - other;
        let steps = (magnitude(difference) + job.rounding) / job.step;
        words[address(job.destination, at)] = i32(select(steps, 0u - steps, difference < 0));
    }
}

// Copies a band without its strays, as in src/transform/quantize/thin.rs.
@compute @workgroup_size(THREADS)
fn thin(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let at = position(task.group * THREADS + thread, size_of(job.source));
    if at.z >= job.source.depth {
        return;
    }
    var word = words[address(job.source, at)];
    if magnitude(word) < job.step && magnitude(word) + job.rounding >= job.step {
        var mean = 0u;
        for (var index = 0; index < 9; index++) {
            let other = neighbour(job.source, at, vec3(index % 3 - 1, index / 3 - 1, 0));
            mean += select(min(magnitude(other), 2u * job.step) >> 3u, 0u, index == 4);
        }
        word = select(word, 0, magnitude(word) + 3u * (mean >> 2u) < job.step);
    }
    words[address(job.destination, at)] = word;
}
