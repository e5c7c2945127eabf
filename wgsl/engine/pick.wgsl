// Takes the words of a region of a resolution level out of a plane, or out of its low band.

struct Job {
    source: Block,
    destination: Block,
    // The first position in the brick.
    first_t: u32,
    first_z: u32,
    first_y: u32,
    first_x: u32,
    // The slices of one frame.
    brick_depth: u32,
    part_depth: u32,
    level: u32,
    // How often each axis of the source has been halved.
    shift_z: u32,
    shift_y: u32,
    shift_x: u32,
    scale: u32,
}

const THREADS = 256u;
const SCALE_BITS = 30u;

@compute @workgroup_size(THREADS)
fn pick(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let at = position(task.group * THREADS + thread, size_of(job.destination));
    if at.z >= job.destination.depth {
        return;
    }
    let stacked = (job.first_t + at.z / job.part_depth) * job.brick_depth;
    let first = vec3(job.first_x, job.first_y, job.first_z + stacked);
    let in_brick = first + (vec3(at.xy, at.z % job.part_depth) << vec3(job.level));
    let word = words[address(job.source, in_brick >> vec3(job.shift_x, job.shift_y, job.shift_z))];
    let scaled = long_add(long_multiply(long(word), job.scale), Long(1u << (SCALE_BITS - 1u), 0u));
    words[address(job.destination, at)] = i32(long_shift_down(scaled, SCALE_BITS).x);
}
