// One level of lifting along one axis. A workgroup loads a tile with its halo, mirrored at the
// borders, runs all lifting steps in workgroup memory and stores the tile's inside.

struct Job {
    source: Block,
    destination: Block,
    // 0 for x, 1 for y, 2 for z.
    axis: u32,
    // The tile's inside: positions along the axis, and lines.
    along: u32,
    lines: u32,
    // 1 to predict, 2 to update as well, and 4 for CDF 9/7.
    steps: u32,
    rounding: i32,
    weights: array<i32, 4>,
}

const THREADS = 256u;
// The predict step reaches 7 and the update step 1 more.
const HALO = 8u;

var<workgroup> tile: array<i32, 2560>;

struct Tile {
    job: Job,
    // The length of a line, how many there are, and the tile's first position and line.
    length: u32,
    line_count: u32,
    start: u32,
    first_line: u32,
}

var<private> own: Tile;

fn begin(task: Task) {
    let size = size_of(task.job.source);
    let length = size[task.job.axis];
    let tiles_along = divide_up(length, task.job.along);
    let start = task.group % tiles_along * task.job.along;
    let first_line = task.group / tiles_along * task.job.lines;
    own = Tile(task.job, length, size.x * size.y * size.z / length, start, first_line);
}

// The (position, line) of item `index` when `count` positions are visited. Consecutive threads
// follow x, so that their loads and stores coalesce.
fn item(index: u32, count: u32) -> vec2<u32> {
    if own.job.axis == 0u {
        return vec2(index % count, index / count);
    }
    return vec2(index / own.job.lines, index % own.job.lines);
}

// Even and odd positions lie apart, so that a lifting step has no bank conflicts.
fn slot(position: u32, line: u32) -> u32 {
    let half = own.job.along / 2u + HALO;
    let place = position % 2u * half + position / 2u;
    return select(place * own.job.lines + line, line * 2u * half + place, own.job.axis == 0u);
}

fn line_address(block: Block, position: u32, line: u32) -> u32 {
    switch own.job.axis {
        case 0u: { return address(block, vec3(position, line % block.height, line / block.height)); }
        case 1u: { return address(block, vec3(line % block.width, position, line / block.width)); }
        default: { return address(block, vec3(line % block.width, line / block.width, position)); }
    }
}

fn mirror(position: i32) -> u32 {
    let period = max(2u * own.length - 2u, 1u);
    let phase = u32(abs(position)) % period;
    return min(phase, period - phase);
}

// Where a position goes when the low half comes first.
fn parted(position: u32) -> u32 {
    return position % 2u * divide_up(own.length, 2u) + position / 2u;
}

fn load(thread: u32, is_parted: bool) {
    let count = own.job.along + 2u * HALO;
    for (var index = thread; index < count * own.job.lines; index += THREADS) {
        let at = item(index, count);
        let position = mirror(i32(own.start + at.x) - i32(HALO));
        let line = min(own.first_line + at.y, own.line_count - 1u);
        let source = line_address(own.job.source, select(position, parted(position), is_parted), line);
        tile[slot(at.x, at.y)] = words[source];
    }
    workgroupBarrier();
}

fn store(thread: u32, is_parted: bool) {
    let half = own.job.along / 2u;
    for (var index = thread; index < own.job.along * own.job.lines; index += THREADS) {
        let at = item(index, own.job.along);
        let inside = select(at.x, at.x % half * 2u + at.x / half, is_parted);
        let position = own.start + inside;
        let line = own.first_line + at.y;
        if position < own.length && line < own.line_count {
            let place = select(position, parted(position), is_parted);
            words[line_address(own.job.destination, place, line)] = tile[slot(inside + HALO, at.y)];
        }
    }
}

fn pair(at: vec2<u32>, reach: u32) -> i32 {
    return wrap(own.job.source, tile[slot(at.x - reach, at.y)] + tile[slot(at.x + reach, at.y)]);
}

// Adds `sign` times the prediction to `count` odd positions from `first` on.
fn predict(thread: u32, first: u32, count: u32, sign: i32) {
    let weights = vec4(own.job.weights[0], own.job.weights[1], own.job.weights[2], own.job.weights[3]);
    for (var index = thread; index < count * own.job.lines && own.length > 1u; index += THREADS) {
        let at = item(index, count) * vec2(2u, 1u) + vec2(first, 0u);
        // The whole workgroup takes one branch, and CDF 5/3 reads a quarter of the words.
        var sums = vec4(pair(at, 1u), 0, 0, 0);
        if weights.y != 0 {
            sums = vec4(sums.x, pair(at, 3u), pair(at, 5u), pair(at, 7u));
        }
        // The low bytes are weighted apart, which keeps the result exact without 64 bits.
        let low = (dot(weights, sums & vec4(255)) + own.job.rounding) >> 8u;
        let amount = dot(weights, sums >> vec4(8u)) + low;
        tile[slot(at.x, at.y)] = wrap(own.job.source, tile[slot(at.x, at.y)] + sign * amount);
    }
    workgroupBarrier();
}

fn update(thread: u32, first: u32, count: u32, sign: i32) {
    let runs = own.job.steps == 2u && own.length > 1u;
    for (var index = thread; index < count * own.job.lines && runs; index += THREADS) {
        let at = item(index, count) * vec2(2u, 1u) + vec2(first, 0u);
        let amount = ((pair(at, 1u) >> 1u) + 1) >> 1u;
        tile[slot(at.x, at.y)] = wrap(own.job.source, tile[slot(at.x, at.y)] + sign * amount);
    }
    workgroupBarrier();
}

// One step of CDF 9/7 on the whole tile. Each spoils one more word at either end of the halo.
fn weighted(thread: u32, step: u32, weight: i32, sign: i32) {
    let count = own.job.along / 2u + HALO - 1u;
    for (var index = thread; index < count * own.job.lines && own.length > 1u; index += THREADS) {
        let at = item(index, count) * vec2(2u, 1u) + vec2(1u + step % 2u, 0u);
        let sum = pair(at, 1u);
        tile[slot(at.x, at.y)] += sign * ((sum >> 15u) * weight + (((sum & 32767) * weight + 16384) >> 15u));
    }
    workgroupBarrier();
}

@compute @workgroup_size(THREADS)
fn wavelet_forward(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    begin(task);
    load(thread, false);
    if task.job.steps == 4u {
        for (var step = 0u; step < 4u; step++) {
            weighted(thread, step, own.job.weights[step], 1);
        }
    } else {
        predict(thread, HALO - 1u, task.job.along / 2u + 1u, -1);
        update(thread, HALO, task.job.along / 2u, 1);
    }
    store(thread, true);
}

@compute @workgroup_size(THREADS)
fn wavelet_inverse(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    begin(task);
    load(thread, true);
    if task.job.steps == 4u {
        for (var left = 4u; left > 0u; left--) {
            weighted(thread, left - 1u, own.job.weights[left - 1u], -1);
        }
    } else {
        update(thread, 2u, task.job.along / 2u + HALO - 1u, -1);
        predict(thread, HALO + 1u, task.job.along / 2u, 1);
    }
    store(thread, false);
}
