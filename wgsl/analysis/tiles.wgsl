// Puts the velocities of a decoded brick in the slots of its tiles, with a thread for each position.

// Along x, y, z and t.
struct Job {
    brick: array<u32, 4>,
    // The part of the brick that the tile has.
    first: array<u32, 4>,
    sides: array<u32, 4>,
    // The sides of a slot.
    tile: array<u32, 4>,
    slot: u32,
}

const THREADS = 256u;

@group(0) @binding(3) var<storage, read_write> pool: array<f32>;

@compute @workgroup_size(THREADS)
fn fill_tiles(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let at = position_in(vector(job.sides), task.group * THREADS + thread);
    if at.w > 0u {
        return;
    }
    let source = 3u * index_in(vector(job.brick), vector(job.first) + at);
    let place = 3u * index_in(vector(job.tile), vec4(at.xyz, job.slot));
    for (var part = 0u; part < 3u; part++) {
        pool[place + part] = stored_at(source + part) * slope() + intercept();
    }
}
