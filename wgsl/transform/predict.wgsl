// Prediction from neighbours. Forwards, every word is independent. Backwards, a workgroup sweeps
// a strip of rows as a wavefront, each row two words behind the one above.

struct Job {
    plane: Block,
    residuals: Block,
    rule: u32,
    floor: i32,
    // The strip that the inverse restores.
    slice: u32,
    top: u32,
}

const THREADS = 256u;
const GRADIENT_2D = 0u;
const LABEL = 2u;
const CANDIDATES = 6u;

fn between(word: i32, one: i32, other: i32) -> i32 {
    return clamp(word, min(one, other), max(one, other));
}

fn gradient(plane: Block, one: i32, other: i32, corner: i32) -> i32 {
    return between(wrap(plane, one + other - corner), one, other);
}

fn prediction(job: Job, at: vec3<u32>) -> i32 {
    let west = neighbour(job.plane, at, vec3(-1, 0, 0));
    let north = neighbour(job.plane, at, vec3(0, -1, 0));
    let north_west = neighbour(job.plane, at, vec3(-1, -1, 0));
    let in_slice = gradient(job.plane, west, north, north_west);
    if job.rule == GRADIENT_2D {
        return in_slice;
    }
    let back = neighbour(job.plane, at, vec3(0, 0, -1));
    let back_west = neighbour(job.plane, at, vec3(-1, 0, -1));
    let back_north = neighbour(job.plane, at, vec3(0, -1, -1));
    if job.rule == LABEL {
        return select(select(north, west, north == north_west), back, west == back_west && north == back_north);
    }
    return between(in_slice, gradient(job.plane, west, back, back_west), gradient(job.plane, north, back, back_north));
}

// The candidates after the prediction `first`. Of those that are equal, only the earliest counts.
struct Labels {
    near: vec4<i32>,
    last: i32,
    // The rank of each, or 0 if it repeats an earlier one.
    near_ranks: vec4<u32>,
    last_rank: u32,
}

fn labels(plane: Block, at: vec3<u32>, first: i32) -> Labels {
    let near = vec4(
        neighbour(plane, at, vec3(0, -1, 0)),
        neighbour(plane, at, vec3(-1, 0, 0)),
        neighbour(plane, at, vec3(0, 0, -1)),
        neighbour(plane, at, vec3(1, -1, 0)),
    );
    let last = neighbour(plane, at, vec3(0, 1, -1));
    let repeats = vec4(false, near.y == near.x, any(near.zz == near.xy), any(near.www == near.xyz));
    let fresh = vec4<u32>(near != vec4(first)) * vec4<u32>(!repeats);
    let counts = fresh + vec4(0u, fresh.xyz) + vec4(0u, 0u, fresh.xy) + vec4(0u, 0u, 0u, fresh.x);
    let last_rank = select(counts.w + 1u, 0u, last == first || any(near == vec4(last)));
    return Labels(near, last, counts * fresh, last_rank);
}

fn residual(job: Job, at: vec3<u32>, word: i32) -> i32 {
    let predicted = prediction(job, at);
    let difference = wrap(job.plane, word - predicted);
    if job.rule != LABEL || difference == 0 {
        return select(difference, unzigzag(job.plane, u32(difference)), predicted == wrap(job.plane, job.floor));
    }
    let found = labels(job.plane, at, predicted);
    let rank = dot(found.near_ranks, vec4<u32>(found.near == vec4(word))) + select(0u, found.last_rank, found.last == word);
    return unzigzag(job.plane, select(rank, zigzag(word) + CANDIDATES, rank == 0u));
}

fn restore(job: Job, at: vec3<u32>, residual: i32) -> i32 {
    let predicted = prediction(job, at);
    let code = zigzag(residual);
    if job.rule != LABEL || residual == 0 {
        return wrap(job.plane, predicted + select(residual, i32(code), predicted == wrap(job.plane, job.floor)));
    }
    if code >= CANDIDATES {
        return unzigzag(job.plane, code - CANDIDATES);
    }
    let found = labels(job.plane, at, predicted);
    let is_named = found.near_ranks == vec4(code);
    let otherwise = select(predicted, found.last, found.last_rank == code);
    return select(otherwise, dot(found.near, vec4<i32>(is_named)), any(is_named));
}

@compute @workgroup_size(THREADS)
fn predict_forward(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let at = position(task.group * THREADS + thread, size_of(job.plane));
    if at.z < job.plane.depth {
        words[address(job.residuals, at)] = residual(job, at, words[address(job.plane, at)]);
    }
}

@compute @workgroup_size(THREADS)
fn predict_inverse(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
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
            words[address(job.plane, at)] = restore(job, at, words[address(job.residuals, at)]);
        }
        storageBarrier();
    }
}
