// The encoder's first pass over a piece: which blocks are coded, each word's class, and the
// histogram. A thread takes a column of a block, two rows at a time.

struct Job {
    band: Block,
    // In `symbols`, which has two items for each column of each block.
    symbols: u32,
    // In `totals`: the piece's block flags, a bit each, and its histogram.
    flags: u32,
    histogram: u32,
    // How far beyond their tokens the words count that lie outside the second row of a block.
    unsampled: u32,
}

const THREADS = 256u;
// Four items of flags; and no 16-bit counter can overflow.
const BLOCKS_PER_GROUP = 128u;
const BINS = CLASSES * TOKENS;

@group(0) @binding(4) var<storage, read_write> totals: array<atomic<u32>>;
// A byte for each word's class.
@group(0) @binding(5) var<storage, read_write> symbols: array<u32>;

var<workgroup> coded: array<atomic<u32>, 4>;

fn magnitudes(band: Block, pair: vec2<i32>) -> vec2<u32> {
    return vec2(magnitude_of(band, pair.x), magnitude_of(band, pair.y));
}

// Zeros outside the strip.
fn magnitudes_beside(band: Block, at: vec3<u32>, step: i32) -> vec2<u32> {
    let x = select(band.width, at.x + u32(step), at.x % LANES + u32(step) < LANES);
    return magnitudes(band, pair_at(band, vec3(x, at.yz)));
}

fn survey_column(job: Job, top: vec3<u32>, item: u32, thread: u32) {
    let band = job.band;
    // What the last two rows give to the next two, and the rows behind.
    var carried = vec2(0u);
    var behind = vec4(0u, 0u, magnitudes(band, pair_at(band, top - vec3(0u, 2u, 1u))));
    var classes = 0u;
    for (var row = 0u; row < BLOCK_ROWS + 2u; row += 2u) {
        let at = top + vec3(0u, row - 2u, 0u);
        let back = at - vec3(0u, 0u, 1u);
        let pair = pair_at(band, at);
        let own = magnitudes(band, pair);
        let near = magnitudes_beside(band, at, -1) + magnitudes_beside(band, at, 1);
        let given = 4u * own + 2u * near + magnitudes_beside(band, at, -2) + magnitudes_beside(band, at, 2);
        let next = magnitudes(band, pair_at(band, back + vec3(0u, 2u, 0u)));
        if row > 0u {
            let around = vec2(behind.y + behind.w, behind.z + next.x) + magnitudes_beside(band, back, -1) + magnitudes_beside(band, back, 1);
            let sums = carried + vec2(0u, given.x) + 4u * behind.zw + 2u * around;
            let first = class_of(sums.x << u32(at.y == 0u || at.z == 0u));
            let second = class_of(sums.y << u32(at.z == 0u));
            classes = (classes >> 16u) | (first << 16u) | (second << 24u);
            if row % 4u == 0u {
                symbols[item + (row / 4u - 1u) * LANES] = classes;
            }
            if at.y < band.height {
                count_in_bin(first * TOKENS + token_of(zigzag(pair.x)) + job.unsampled, BINS, thread);
            }
            if at.y + 1u < band.height {
                count_in_bin(second * TOKENS + token_of(zigzag(pair.y)) + select(job.unsampled, 0u, row == 2u), BINS, thread);
            }
        }
        carried = vec2(given.y + 2u * own.x, 2u * own.y);
        behind = vec4(behind.zw, next);
    }
}

fn column_top(band: Block, block: u32, thread: u32) -> vec3<u32> {
    return position(block, block_counts(band)) * vec3(LANES, BLOCK_ROWS, 1u) + vec3(thread % LANES, 0u, 0u);
}

@compute @workgroup_size(THREADS)
fn ans_survey(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    let band = task.job.band;
    let counts = block_counts(band);
    let first = task.group * BLOCKS_PER_GROUP;
    let count = min(BLOCKS_PER_GROUP, counts.x * counts.y * counts.z - first);
    for (var block = thread / LANES; block < count; block += THREADS / LANES) {
        let top = column_top(band, first + block, thread);
        var seen = vec2(0);
        for (var row = 0u; row < BLOCK_ROWS; row += 2u) {
            seen |= pair_at(band, top + vec3(0u, row, 0u));
        }
        if any(seen != vec2(0)) {
            atomicOr(&coded[block / 32u], 1u << (block % 32u));
        }
    }
    workgroupBarrier();
    for (var block = thread / LANES; block < count; block += THREADS / LANES) {
        let top = column_top(band, first + block, thread);
        if ((atomicLoad(&coded[block / 32u]) >> (block % 32u)) & 1u) != 0u && top.x < band.width {
            survey_column(task.job, top, task.job.symbols + (first + block) * 2u * LANES + thread % LANES, thread);
        }
    }
    add_counts_to_totals(task.job.histogram, BINS, thread);
    if 32u * thread < count {
        atomicStore(&totals[task.job.flags + first / 32u + thread], atomicLoad(&coded[thread]));
    }
}
