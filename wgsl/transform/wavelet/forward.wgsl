// Splits a level's region. Lifting along z comes first, so a thread keeps two cells of the tile and
// its halo, which the host makes sure is enough.

// The last even slice of a cell, and the last result of each of the first three steps.
struct Column {
    raw: vec4<i32>,
    odd: vec4<i32>,
    even: vec4<i32>,
    high: vec4<i32>,
}

fn load_cell(own: Tile, job: Job, cell: vec2<u32>, z: u32) -> vec4<i32> {
    let region = blocks[job.blocks + REGION];
    let even = mirrored(own, cell, 0u);
    let odd = mirrored(own, cell, 3u);
    return vec4(
        word_at(region, vec3(even, z)),
        word_at(region, vec3(odd.x, even.y, z)),
        word_at(region, vec3(even.x, odd.y, z)),
        word_at(region, vec3(odd, z)),
    );
}

fn put_cell(own: Tile, index: u32, cell: vec4<i32>) {
    let side = own.inside + 2u * own.halo;
    if index < side.x * side.y {
        let first = slot(cell_of(index, side.x), 0u);
        tile[first] = cell.x;
        tile[first + QUADRANT] = cell.y;
        tile[first + 2u * QUADRANT] = cell.z;
        tile[first + 3u * QUADRANT] = cell.w;
    }
}

fn lift_and_store(own: Tile, job: Job, thread: u32, first_band: u32, z: u32) {
    lift_tile(own, job.in_plane, thread, true);
    let cell = vec2(thread % TILE_COLUMNS, thread / TILE_COLUMNS * 2u);
    for (var quadrant = 0u; quadrant < 4u && all(cell < own.inside); quadrant++) {
        let first = slot(cell + own.halo, quadrant);
        set_pair(blocks[job.blocks + BANDS + first_band + quadrant], vec3(own.first + cell, z), vec2(tile[first], tile[first + PITCH]));
    }
    workgroupBarrier();
}

// Takes in the even slice of `pair` and the odd one before it. The low slice of two pairs earlier
// goes into the tile, and the high one stays in the result.
fn advance(own: Tile, job: Job, index: u32, pair: u32, last: Column) -> Column {
    let side = own.inside + 2u * own.halo;
    let cell = cell_of(index, side.x);
    let evens = divide_up(own.size.z, 2u);
    let odds = own.size.z / 2u;
    var next: Column;
    if index < side.x * side.y {
        if pair < evens {
            next.raw = load_cell(own, job, cell, 2u * pair);
        }
        if pair - 1u < odds {
            next.odd = load_cell(own, job, cell, 2u * pair - 1u);
        }
    }
    next.odd = lift_slices(own, job.along_z, 0u, 1, next.odd, last.raw, next.raw, vec2(true, pair < evens));
    next.even = lift_slices(own, job.along_z, 1u, 1, last.raw, last.odd, next.odd, vec2(pair > 1u, pair <= odds));
    next.high = lift_slices(own, job.along_z, 2u, 1, last.odd, last.even, next.even, vec2(true, pair <= evens));
    put_cell(own, index, lift_slices(own, job.along_z, 3u, 1, last.even, last.high, next.high, vec2(pair > 2u, pair < odds + 2u)));
    return next;
}

@compute @workgroup_size(THREADS)
fn wavelet_forward(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    let job = task.job;
    let own = tile_of(task);
    if job.along_z == NONE {
        let side = own.inside + 2u * own.halo;
        for (var index = thread; index < side.x * side.y; index += THREADS) {
            put_cell(own, index, load_cell(own, job, cell_of(index, side.x), own.layer));
        }
        lift_and_store(own, job, thread, 0u, own.layer);
        return;
    }
    let first = own.layer * MOST_PAIRS;
    let end = min(first + MOST_PAIRS, divide_up(own.size.z, 2u));
    var one: Column;
    var other: Column;
    for (var pair = max(first, 2u) - 2u; pair < end + 2u; pair++) {
        one = advance(own, job, thread, pair, one);
        other = advance(own, job, thread + THREADS, pair, other);
        let halves = select(0u, 1u + u32(pair < own.size.z / 2u + 2u), pair >= first + 2u);
        for (var half = 0u; half < halves; half++) {
            if half == 1u {
                put_cell(own, thread, one.high);
                put_cell(own, thread + THREADS, other.high);
            }
            lift_and_store(own, job, thread, 4u * half, pair - 2u);
        }
    }
}
