// What each predictor makes of one word's neighbours, as in src/transform/predict/rules.rs.

struct Job {
    plane: Block,
    residuals: Block,
    rule: u32,
    floor: i32,
    tile_rows: u32,
    tile_columns: u32,
    // What the inverse restores: slices from this one on; or in version 1 this slice, from a row on.
    slice: u32,
    top: u32,
    // How often the plane is halved for these residuals, if they are those of its thumbnail.
    shift_z: u32,
    shift_y: u32,
    shift_x: u32,
}

const THREADS = 256u;
const GRADIENT_2D = 0u;
const LABEL = 2u;
const CANDIDATES = 6u;

struct Neighbours {
    west: i32,
    north_west: i32,
    back_west: i32,
    back_north: i32,
    north: i32,
    back: i32,
    north_east: i32,
    back_south: i32,
}

// Zero outside the word's tile.
fn in_tile(job: Job, at: vec3<u32>, step: vec3<i32>) -> i32 {
    let tile = vec2(job.tile_columns, job.tile_rows);
    if all((at.xy & (tile - 1u)) + vec2<u32>(step.xy) < tile) {
        let shifts = vec3(job.shift_x, job.shift_y, job.shift_z);
        return word_near(job.plane, at << shifts, step << shifts);
    }
    return 0;
}

fn neighbours_at(job: Job, at: vec3<u32>) -> Neighbours {
    var near: Neighbours;
    near.west = in_tile(job, at, vec3(-1, 0, 0));
    near.north = in_tile(job, at, vec3(0, -1, 0));
    near.north_west = in_tile(job, at, vec3(-1, -1, 0));
    if job.rule != GRADIENT_2D {
        near.back = in_tile(job, at, vec3(0, 0, -1));
        near.back_west = in_tile(job, at, vec3(-1, 0, -1));
        near.back_north = in_tile(job, at, vec3(0, -1, -1));
    }
    if job.rule == LABEL {
        near.north_east = in_tile(job, at, vec3(1, -1, 0));
        near.back_south = in_tile(job, at, vec3(0, 1, -1));
    }
    return near;
}

fn between(word: i32, one: i32, other: i32) -> i32 {
    return clamp(word, min(one, other), max(one, other));
}

fn gradient(plane: Block, one: i32, other: i32, corner: i32) -> i32 {
    return between(wrap(plane, one + other - corner), one, other);
}

fn prediction(job: Job, near: Neighbours) -> i32 {
    if job.rule == LABEL {
        let flat = select(near.north, near.west, near.north == near.north_west);
        return select(flat, near.back, near.west == near.back_west && near.north == near.back_north);
    }
    let in_slice = gradient(job.plane, near.west, near.north, near.north_west);
    if job.rule == GRADIENT_2D {
        return in_slice;
    }
    let along_x = gradient(job.plane, near.west, near.back, near.back_west);
    return between(in_slice, along_x, gradient(job.plane, near.north, near.back, near.back_north));
}

// The candidates after the prediction `first`. Of those that are equal, only the earliest counts.
struct Labels {
    near: vec4<i32>,
    last: i32,
    // The rank of each, or 0 if it repeats an earlier one.
    near_ranks: vec4<u32>,
    last_rank: u32,
}

fn labels(around: Neighbours, first: i32) -> Labels {
    let near = vec4(around.north, around.west, around.back, around.north_east);
    let last = around.back_south;
    let repeats = vec4(false, near.y == near.x, any(near.zz == near.xy), any(near.www == near.xyz));
    let fresh = vec4<u32>(near != vec4(first)) * vec4<u32>(!repeats);
    let counts = fresh + vec4(0u, fresh.xyz) + vec4(0u, 0u, fresh.xy) + vec4(0u, 0u, 0u, fresh.x);
    let last_rank = select(counts.w + 1u, 0u, last == first || any(near == vec4(last)));
    return Labels(near, last, counts * fresh, last_rank);
}

fn residual(job: Job, near: Neighbours, word: i32) -> i32 {
    let predicted = prediction(job, near);
    let difference = wrap(job.plane, word - predicted);
    if job.rule != LABEL || difference == 0 {
        return select(difference, unzigzag(job.plane, u32(difference)), predicted == wrap(job.plane, job.floor));
    }
    let found = labels(near, predicted);
    let rank = dot(found.near_ranks, vec4<u32>(found.near == vec4(word))) + select(0u, found.last_rank, found.last == word);
    return unzigzag(job.plane, select(rank, zigzag(word) + CANDIDATES, rank == 0u));
}

fn restore(job: Job, near: Neighbours, residual: i32) -> i32 {
    let predicted = prediction(job, near);
    let code = zigzag(residual);
    if job.rule != LABEL || residual == 0 {
        return wrap(job.plane, predicted + select(residual, i32(code), predicted == wrap(job.plane, job.floor)));
    }
    if code >= CANDIDATES {
        return unzigzag(job.plane, code - CANDIDATES);
    }
    let found = labels(near, predicted);
    let is_named = found.near_ranks == vec4(code);
    let otherwise = select(predicted, found.last, found.last_rank == code);
    return select(otherwise, dot(found.near, vec4<i32>(is_named)), any(is_named));
}
