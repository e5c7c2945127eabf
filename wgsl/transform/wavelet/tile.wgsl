// One level of lifting along all axes, which reads and writes global memory once. A workgroup lifts
// a tile of a slice, with its halo, in workgroup memory. Along z it walks through the slices, and
// each thread keeps the last few words of its own columns in registers.

struct Job {
    // In `blocks`: the level's region; what that is subtracted from, or an empty block; its bands.
    blocks: u32,
    // As Filter::id, or NONE.
    in_plane: u32,
    along_z: u32,
    // A tile's height in cells, which are 2 x 2 words.
    tile_rows: u32,
}

const THREADS = 256u;
const TILE_COLUMNS = 16u;
// With the longest filter's halo of four cells on each side.
const PITCH = 24u;
const QUADRANT = PITCH * PITCH;
// The pairs of slices that one workgroup takes.
const MOST_PAIRS = 64u;

const NO_UPDATE = 4u;
const CDF_9_7 = 8u;
const NONE = 9u;

const REGION = 0u;
const MINUEND = 1u;
const BANDS = 2u;

@group(0) @binding(4) var<storage, read> blocks: array<Block>;

// The four words of each cell lie apart, so that lifting has no bank conflicts.
var<workgroup> tile: array<i32, 2304>;

struct Tile {
    size: vec3<u32>,
    spare_bits: u32,
    // The first cell, how many there are, and how many more on each side.
    first: vec2<u32>,
    inside: vec2<u32>,
    halo: u32,
    // Its slice, or if z is lifted its share of them.
    layer: u32,
}

fn tile_of(task: Task) -> Tile {
    let region = blocks[task.job.blocks + REGION];
    let cells = (size_of(region).xy + 1u) / 2u;
    let most = vec2(TILE_COLUMNS, task.job.tile_rows);
    let at = position(task.group, vec3((cells + most - 1u) / most, 1u));
    let halo = select(task.job.in_plane % 4u + 1u, 2u, task.job.in_plane == CDF_9_7);
    return Tile(size_of(region), region.spare_bits, at.xy * most, min(most, cells - at.xy * most), halo, at.z);
}

fn wrapped(own: Tile, values: vec4<i32>) -> vec4<i32> {
    return (values << vec4(own.spare_bits)) >> vec4(own.spare_bits);
}

fn mirror(position: u32, length: u32) -> u32 {
    if position < length {
        return position;
    }
    let period = max(2u * length - 2u, 1u);
    let phase = u32(abs(i32(position))) % period;
    return min(phase, period - phase);
}

// The column and row in the region of one of a cell's words. `cell` counts from the halo's corner.
fn mirrored(own: Tile, cell: vec2<u32>, quadrant: u32) -> vec2<u32> {
    let at = 2u * (own.first + cell - own.halo) + vec2(quadrant % 2u, quadrant / 2u);
    return vec2(mirror(at.x, own.size.x), mirror(at.y, own.size.y));
}

// The `index`-th cell of rows that are `columns` long, with no division for each.
fn cell_of(index: u32, columns: u32) -> vec2<u32> {
    let row = (index * (65536u / columns + 1u)) >> 16u;
    return vec2(index - row * columns, row);
}

fn slot(cell: vec2<u32>, quadrant: u32) -> u32 {
    return quadrant * QUADRANT + cell.y * PITCH + cell.x;
}

fn step_count(code: u32) -> u32 {
    return select(select(2u, 1u, code >= NO_UPDATE), 4u, code == CDF_9_7);
}

// What a step adds, going forwards, for these sums of two neighbours. Predictions have two taps here.
// Sums are split, which keeps the results exact without 64 bits.
fn amounts(code: u32, step: u32, sums: vec4<i32>) -> vec4<i32> {
    if code == CDF_9_7 {
        let weight = vec4(-51974, -1736, 28931, 14533)[step];
        return (sums >> vec4(15u)) * weight + (((sums & vec4(32767)) * weight + 16384) >> vec4(15u));
    }
    let halves = sums >> vec4(1u);
    return select(select(-halves, (halves + 1) >> vec4(1u), step == 1u), vec4(0), step >= step_count(code));
}

// A prediction with more taps, from the sums at distances 1, 3, 5 and 7.
fn long_amount(code: u32, sums: vec4<i32>) -> i32 {
    let taps = code % 4u;
    let weights = select(select(vec4(144, -16, 0, 0), vec4(150, -25, 3, 0), taps == 2u), vec4(153, -31, 7, -1), taps == 3u);
    return -(dot(weights, sums >> vec4(8u)) + ((dot(weights, sums & vec4(255)) + 128) >> 8u));
}

// One step along x (axis 0) or y. Across it, it covers the halo too if `is_first_axis`.
fn lift_step(own: Tile, code: u32, thread: u32, axis: u32, step: u32, sign: i32, is_first_axis: bool) {
    let is_odd = step % 2u == 0u;
    let pairs = select(1u, code % 4u + 1u, step == 0u && code != CDF_9_7);
    // Cells that lack a neighbour are left out. The halo is as wide as all steps need.
    let along = vec2(axis == 0u, axis == 1u);
    let margin = select(own.halo, 0u, is_first_axis);
    let first = select(vec2(margin), vec2(pairs - u32(is_odd)), along);
    let counts = own.inside + 2u * own.halo - select(vec2(2u * margin), vec2(2u * pairs - 1u), along);
    let stride = select(1u, PITCH, axis == 1u);
    let count = select(0u, counts.x * counts.y, own.size[axis] > 1u);
    for (var index = thread; index < 2u * count; index += THREADS) {
        let across = u32(index >= count);
        let even = slot(first + cell_of(index - across * count, counts.x), across << (1u - axis));
        let odd = even + (QUADRANT << axis);
        let before = select(odd - stride, even, is_odd);
        var sums = vec4(tile[before] + tile[before + stride], 0, 0, 0);
        var amount: i32;
        // The whole workgroup takes the same branches.
        if pairs > 1u {
            sums.y = tile[before - stride] + tile[before + 2u * stride];
            if pairs > 2u {
                sums.z = tile[before - 2u * stride] + tile[before + 3u * stride];
            }
            if pairs > 3u {
                sums.w = tile[before - 3u * stride] + tile[before + 4u * stride];
            }
            amount = long_amount(code, wrapped(own, sums));
        } else {
            amount = amounts(code, step, wrapped(own, sums)).x;
        }
        let changed = select(even, odd, is_odd);
        tile[changed] = wrapped(own, vec4(tile[changed] + sign * amount)).x;
    }
    workgroupBarrier();
}

// Forwards y comes before x, and backwards x before y.
fn lift_tile(own: Tile, code: u32, thread: u32, is_forward: bool) {
    workgroupBarrier();
    let steps = step_count(code);
    for (var index = 0u; index < 2u * steps; index++) {
        let order = select(2u * steps - 1u - index, index, is_forward);
        lift_step(own, code, thread, u32(order < steps), order % steps, select(-1, 1, is_forward), index < steps);
    }
}

// A step along z, whose neighbours are `before` and `after`. At an end, one stands in for the other.
fn lift_slices(own: Tile, code: u32, step: u32, sign: i32, word: vec4<i32>, before: vec4<i32>, after: vec4<i32>, has: vec2<bool>) -> vec4<i32> {
    let sums = select(after, before, has.x) + select(before, after, has.y);
    return wrapped(own, word + sign * amounts(code, step, wrapped(own, sums)));
}
