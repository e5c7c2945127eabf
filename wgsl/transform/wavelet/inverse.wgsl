// Joins a level's bands. A thread ends up with the four words of one cell.

fn unlift_slice(own: Tile, job: Job, thread: u32, first_band: u32, z: u32) -> vec4<i32> {
    let side = own.inside + 2u * own.halo;
    for (var quadrant = 0u; quadrant < 4u; quadrant++) {
        let band = blocks[job.blocks + BANDS + first_band + quadrant];
        for (var index = thread; index < side.x * side.y && band.width * band.height > 0u; index += THREADS) {
            let cell = cell_of(index, side.x);
            tile[slot(cell, quadrant)] = word_at(band, vec3(mirrored(own, cell, quadrant) / 2u, z));
        }
    }
    lift_tile(own, job.in_plane, thread, false);
    let first = slot(vec2(thread % TILE_COLUMNS, thread / TILE_COLUMNS) + own.halo, 0u);
    let cell = vec4(tile[first], tile[first + QUADRANT], tile[first + 2u * QUADRANT], tile[first + 3u * QUADRANT]);
    workgroupBarrier();
    return cell;
}

fn store_cell(own: Tile, job: Job, thread: u32, z: u32, cell: vec4<i32>) {
    let corner = 2u * (own.first + vec2(thread % TILE_COLUMNS, thread / TILE_COLUMNS));
    let region = blocks[job.blocks + REGION];
    let minuend = blocks[job.blocks + MINUEND];
    for (var column = 0u; column < 2u; column++) {
        let at = vec3(corner.x + column, corner.y, z);
        var pair = select(cell.xz, cell.yw, column == 1u);
        if minuend.width > 0u {
            pair = pair_at(minuend, at) - pair;
        }
        set_pair(region, at, pair);
    }
}

@compute @workgroup_size(THREADS)
fn wavelet_inverse(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    let job = task.job;
    let own = tile_of(task);
    if job.along_z == NONE {
        store_cell(own, job, thread, own.layer, unlift_slice(own, job, thread, 0u, own.layer));
        return;
    }
    let evens = divide_up(own.size.z, 2u);
    let odds = own.size.z / 2u;
    let first = own.layer * MOST_PAIRS;
    let end = min(first + MOST_PAIRS, evens);
    // The last high slice, and the last result of each of the first three steps.
    var high = vec4(0);
    var even = vec4(0);
    var odd = vec4(0);
    var done = vec4(0);
    // Each step lags behind the one before, so the results of two pairs come before the first.
    for (var pair = max(first, 2u) - 2u; pair < end + 2u; pair++) {
        var next_even = vec4(0);
        var next_high = vec4(0);
        for (var half = 0u; half < u32(pair < evens) + u32(pair < odds); half++) {
            next_high = unlift_slice(own, job, thread, 4u * half, pair);
            next_even = select(next_even, next_high, half == 0u);
        }
        next_even = lift_slices(own, job.along_z, 3u, -1, next_even, high, next_high, vec2(pair > 0u, pair < odds));
        let next_odd = lift_slices(own, job.along_z, 2u, -1, high, even, next_even, vec2(true, pair < evens));
        let next_done = lift_slices(own, job.along_z, 1u, -1, even, odd, next_odd, vec2(pair > 1u, pair <= odds));
        if pair >= first + 2u {
            store_cell(own, job, thread, 2u * pair - 3u, lift_slices(own, job.along_z, 0u, -1, odd, done, next_done, vec2(true, pair <= evens)));
        }
        if pair > first && pair <= end {
            store_cell(own, job, thread, 2u * pair - 2u, next_done);
        }
        high = next_high;
        even = next_even;
        odd = next_odd;
        done = next_done;
    }
}
