// Interlaced prediction. The words of all levels stay at their places in the plane.

struct Job {
    plane: Block,
    floor: i32,
    first_band: u32,
    bands: u32,
    // For the inverse: the slices of the plane, and the workgroups that share each of them.
    first_slice: u32,
    slice_step: u32,
    slice_groups: u32,
}

struct Band {
    residuals: Block,
    // The region of its level, and how often the plane was halved for that.
    depth: u32,
    height: u32,
    width: u32,
    shift_z: u32,
    shift: u32,
    // 1 if the level parts the slices.
    is_deep: u32,
    number: u32,
    // The low band has no terms.
    first_term: u32,
    terms: u32,
    threshold: u32,
    clamps: u32,
    flips: u32,
}

// The steps of an orbit along z, y and x. Each is shorter than the region, so one mirroring is enough.
struct Term {
    step_z: i32,
    step_y: i32,
    step_x: i32,
    image_z: i32,
    image_y: i32,
    image_x: i32,
    has_image: u32,
    calm_weight: i32,
    busy_weight: i32,
}

const THREADS = 256u;

@group(0) @binding(4) var<storage, read> bands: array<Band>;
@group(0) @binding(5) var<storage, read> terms: array<Term>;

fn in_region(band: Band, own: vec3<u32>) -> vec3<u32> {
    let parity = vec3(band.number) >> vec3(0u, 1u, 2u);
    return (own << vec3(1u, 1u, band.is_deep)) + (parity & vec3(1u));
}

fn in_plane(band: Band, at: vec3<u32>) -> vec3<u32> {
    return at << vec3(band.shift, band.shift, band.shift_z);
}

fn mirrored_word(plane: Block, band: Band, at: vec3<i32>) -> i32 {
    let last = vec3<i32>(vec3(band.width, band.height, band.depth)) - 1;
    let there = last - abs(last - abs(at));
    return word_at(plane, in_plane(band, vec3<u32>(there)));
}

// The words against a step and along it.
fn opposites(plane: Block, band: Band, at: vec3<u32>, step: vec3<i32>) -> vec2<i32> {
    return vec2(mirrored_word(plane, band, vec3<i32>(at) - step), mirrored_word(plane, band, vec3<i32>(at) + step));
}

// An orbit's term, and its lowest and highest word.
fn orbit(plane: Block, band: Band, at: vec3<u32>, term: Term, first_sum: i32) -> vec3<i32> {
    let pair = opposites(plane, band, at, vec3(term.step_x, term.step_y, term.step_z));
    var found = vec3(pair.x + pair.y - first_sum, min(pair.x, pair.y), max(pair.x, pair.y));
    if term.has_image != 0u {
        let more = opposites(plane, band, at, vec3(term.image_x, term.image_y, term.image_z));
        found = vec3(found.x + more.x + more.y - first_sum, min(found.y, min(more.x, more.y)), max(found.z, max(more.x, more.y)));
    }
    return found;
}

fn weighted(plane: Block, value: i32, term: Term, is_busy: bool) -> vec2<i32> {
    return product(wrap(plane, value), select(term.calm_weight, term.busy_weight, is_busy));
}

fn guess(plane: Block, band: Band, at: vec3<u32>) -> Guess {
    let slope = terms[band.first_term];
    let first = opposites(plane, band, at, vec3(slope.step_x, slope.step_y, slope.step_z));
    let sum = first.x + first.y;
    let second = orbit(plane, band, at, terms[band.first_term + 2u], sum);
    let low = min(min(first.x, first.y), second.y);
    let high = max(max(first.x, first.y), second.z);
    let is_busy = u32(high - low) >= band.threshold;
    var products = NO_PRODUCTS + weighted(plane, first.y - first.x, slope, is_busy);
    products += weighted(plane, low + high - sum, terms[band.first_term + 1u], is_busy);
    products += weighted(plane, second.x, terms[band.first_term + 2u], is_busy);
    for (var index = 3u; index < band.terms; index++) {
        let term = terms[band.first_term + index];
        products += weighted(plane, orbit(plane, band, at, term, sum).x, term, is_busy);
    }
    let word = wrap(plane, first.x + whole_part(products));
    return Guess(select(word, clamp(word, low, high), band.clamps != 0u), band.flips != 0u && is_rounded_down(products));
}

@compute @workgroup_size(THREADS)
fn interlace_forward(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let plane = task.job.plane;
    let band = bands[task.job.first_band];
    let top = pair_position(task.group * THREADS + thread, band.residuals);
    if top.z >= band.residuals.depth {
        return;
    }
    var pair = vec2(0);
    for (var row = 0u; row < 2u; row++) {
        let at = in_region(band, vec3(top.x, min(top.y + row, band.residuals.height - 1u), top.z));
        var word = word_at(plane, in_plane(band, at));
        if band.terms > 0u {
            word = residual_of(plane, guess(plane, band, at), word, task.job.floor);
        }
        pair = vec2(pair.y, word);
    }
    set_pair(band.residuals, top, pair);
}

@compute @workgroup_size(THREADS)
fn interlace_inverse(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    let job = task.job;
    let slice = job.first_slice + task.group / job.slice_groups * job.slice_step;
    for (var number = job.first_band; number < job.first_band + job.bands; number++) {
        let band = bands[number];
        let width = band.residuals.width;
        let count = width * band.residuals.height;
        for (var index = task.group % job.slice_groups * THREADS + thread; index < count; index += job.slice_groups * THREADS) {
            let own = vec3(index % width, index / width, slice >> (band.shift_z + band.is_deep));
            let at = in_region(band, own);
            var word = word_at(band.residuals, own);
            if band.terms > 0u {
                word = restored(job.plane, guess(job.plane, band, at), word, job.floor);
            }
            set_item(job.plane, in_plane(band, at), word);
        }
        storageBarrier();
    }
}
