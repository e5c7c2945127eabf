// Prediction in raster order from many neighbours.

struct Job {
    plane: Block,
    residuals: Block,
    floor: i32,
    neighbours: u32,
    // In `tables`: the steps along z, y and x; the weights, class after class; and each block's class.
    steps: u32,
    weights: u32,
    classes: u32,
    // What the inverse restores: a strip of rows, from a time on.
    slice: u32,
    top: u32,
    time: u32,
}

const THREADS = 64u;
const WINDOW = 256u;
// A row starts this long after the one above it, which keeps it behind all its neighbours.
const LAG = 7u;
const BLOCK = vec2(16u, 8u);

@group(0) @binding(4) var<storage, read> tables: array<i32>;

fn guess(job: Job, at: vec3<u32>) -> Guess {
    if at.y == 0u {
        return Guess(word_near(job.plane, at, select(vec3(-1, 0, 0), vec3(0, 0, -1), at.x == 0u)), false);
    }
    let blocks = (size_of(job.plane).xy + BLOCK - 1u) / BLOCK;
    let block = (at.z * blocks.y + at.y / BLOCK.y) * blocks.x + at.x / BLOCK.x;
    let weights = job.weights + u32(tables[job.classes + block]) * job.neighbours;
    let above = word_at(job.plane, at - vec3(0u, 1u, 0u));
    var products = NO_PRODUCTS;
    for (var index = 0u; index < job.neighbours; index++) {
        let first = job.steps + 3u * index;
        let step = vec3(tables[first + 2u], tables[first + 1u], tables[first]);
        if step.z < 0 && at.z == 0u {
            break;
        }
        let wanted = vec3<i32>(at) + step;
        var there = clamp(wanted, vec3(0), vec3<i32>(size_of(job.plane)) - 1);
        there.y = max(there.y - i32(wanted.x < 0), 0);
        products += product(wrap(job.plane, word_at(job.plane, vec3<u32>(there)) - above), tables[weights + index]);
    }
    return Guess(wrap(job.plane, above + whole_part(products)), is_rounded_down(products));
}

@compute @workgroup_size(THREADS)
fn regress_forward(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let top = pair_position(task.group * THREADS + thread, job.plane);
    if top.z >= job.plane.depth {
        return;
    }
    var pair = vec2(0);
    for (var row = 0u; row < 2u; row++) {
        let at = vec3(top.x, min(top.y + row, job.plane.height - 1u), top.z);
        pair = vec2(pair.y, residual_of(job.plane, guess(job, at), word_at(job.plane, at), wrap(job.plane, job.floor)));
    }
    set_pair(job.residuals, top, pair);
}

@compute @workgroup_size(THREADS)
fn regress_inverse(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    let job = task.job;
    let last_row = min(job.top + THREADS, job.plane.height) - 1u;
    for (var time = max(job.time, LAG * job.top); time < min(job.time + WINDOW, LAG * last_row + job.plane.width); time++) {
        // Before a row has begun, x wraps around and is out of range.
        let at = vec3(time - LAG * (job.top + thread), job.top + thread, job.slice);
        if all(at < size_of(job.plane)) {
            set_item(job.plane, at, restored(job.plane, guess(job, at), word_at(job.residuals, at), wrap(job.plane, job.floor)));
        }
        storageBarrier();
    }
}
