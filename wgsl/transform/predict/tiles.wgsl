// Forwards, every word is independent. Backwards, a workgroup sweeps a tile as a wavefront through
// rows and slices at once: a thread walks along a row, a little behind those that it depends on.

// The slices of one dispatch.
const MOST_SLICES = 32u;
const HISTORY = 8u;

// Each thread's last words.
var<workgroup> recent: array<i32, 2048>;

@compute @workgroup_size(THREADS)
fn predict_forward(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let top = pair_position(task.group * THREADS + thread, job.residuals);
    var pair = vec2(0);
    for (var row = 0u; row < 2u; row++) {
        let at = top + vec3(0u, row, 0u);
        pair = vec2(pair.y, residual(job, neighbours_at(job, at), in_tile(job, at, vec3(0))));
    }
    set_pair(job.residuals, top, pair);
}

// Threads write zeros while they are outside the tile, so only its first row needs care.
fn earlier(thread: u32, time: u32, exists: bool) -> i32 {
    return select(0, recent[time % HISTORY * THREADS + thread % THREADS], exists);
}

fn sweep(job: Job, thread: u32, corner: vec3<u32>) {
    // A label needs the words to the north-east and behind to the south, and so must lag further.
    let lag = select(vec2(1u), vec2(2u, 3u), job.rule == LABEL);
    let own = vec2(thread % job.tile_rows, thread / job.tile_rows);
    let size = min(vec3(job.tile_columns, job.tile_rows, THREADS / job.tile_rows), size_of(job.plane) - corner);
    let behind = thread - job.tile_rows;
    var near: Neighbours;
    for (var time = 0u; time < size.x + dot(lag, size.yz - 1u); time++) {
        // Before a row has begun, x wraps around and is out of range.
        let inside = vec3(time - dot(lag, own), own);
        let at = corner + inside;
        var word = 0;
        if all(inside < size) {
            let has = vec2(own.x > 0u, own.x + 1u < job.tile_rows);
            near = Neighbours(near.west, near.north, near.back, 0, earlier(thread - 1u, time - lag.x, has.x), 0, earlier(thread - 1u, time - 1u, has.x), 0);
            if own.y > 0u {
                near.back = earlier(behind, time - lag.y, true);
                near.back_north = earlier(behind - 1u, time - lag.y - lag.x, has.x);
                near.back_south = earlier(behind + 1u, time - 1u, has.y);
            } else if job.rule != GRADIENT_2D {
                near.back = in_tile(job, at, vec3(0, 0, -1));
                near.back_north = in_tile(job, at, vec3(0, -1, -1));
                near.back_south = in_tile(job, at, vec3(0, 1, -1));
            }
            word = restore(job, near, word_at(job.residuals, at));
            near.west = word;
            set_item(job.plane, at, word);
        }
        recent[time % HISTORY * THREADS + thread] = word;
        workgroupBarrier();
    }
    storageBarrier();
}

// The plane has no pairs, as the threads of two rows would share an item.
@compute @workgroup_size(THREADS)
fn predict_inverse(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    let job = task.job;
    let across = divide_up(job.plane.width, job.tile_columns);
    let corner = vec2(task.group % across * job.tile_columns, task.group / across * job.tile_rows);
    for (var z = job.slice; z < min(job.slice + MOST_SLICES, job.plane.depth); z += THREADS / job.tile_rows) {
        sweep(job, thread, vec3(corner, z));
    }
}
