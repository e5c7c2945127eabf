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
        let difference = u32(word - other);
        let is_negative = difference >= 0x80000000u;
        let size = (select(difference, 0u - difference, is_negative) + job.rounding) / job.step;
        words[address(job.destination, at)] = i32(select(size, 0u - size, is_negative));
    }
}
