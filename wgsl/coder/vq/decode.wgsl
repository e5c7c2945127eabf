// Expands a plane of the vq coder, with a thread for each word.

struct Job {
    band: Block,
    // In `voxwave_table`.
    plane: u32,
}

const THREADS = 256u;

@group(0) @binding(2) var<storage, read> voxwave_table: array<u32>;

@compute @workgroup_size(THREADS)
fn vq_decode(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let band = task.job.band;
    let at = position(task.group * THREADS + thread, size_of(band));
    if at.z < band.depth {
        words[address(band, at)] = wrap(band, voxwave_word(task.job.plane, at));
    }
}
