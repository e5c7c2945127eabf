// Undoes prediction with no tiles. A workgroup sweeps a strip of rows of one slice as a wavefront,
// each row two words behind the one above.

@compute @workgroup_size(THREADS)
fn predict_v1_inverse(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    let job = task.job;
    let rows = min(THREADS, job.plane.height - job.top);
    for (var step = 0u; step < job.plane.width + 2u * (rows - 1u); step++) {
        // Before a row has begun, x wraps around and is out of range.
        let at = vec3(step - 2u * thread, job.top + thread, job.slice);
        if all(at < size_of(job.plane)) {
            set_item(job.plane, at, restore(job, neighbours_at(job, at), word_at(job.residuals, at)));
        }
        storageBarrier();
    }
}
