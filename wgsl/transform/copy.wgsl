// Copies a block, with a thread for two words.

struct Job {
    source: Block,
    destination: Block,
    // Unless it is empty, the source is taken from it.
    minuend: Block,
}

const THREADS = 256u;

@compute @workgroup_size(THREADS)
fn copy_block(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let at = pair_position(task.group * THREADS + thread, task.job.source);
    set_result(task.job.destination, task.job.minuend, at, pair_at(task.job.source, at));
}
