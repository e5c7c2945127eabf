// The lanes of version 1. A workgroup is the 32 lanes of one stream and runs a limited number of
// steps; its states wait in `cursors` for the next dispatch.

struct Job {
    band: Block,
    // In `model`: the band's block flags, and the first slot of each token of each class.
    flags: u32,
    table: u32,
    classes: u32,
    // How many phases a step can have.
    phases: u32,
    // In `cursors`: the states, then how many 16-bit words the stream has moved.
    cursor: u32,
    // Where the stream's words begin, and how many there are.
    stream: u32,
    capacity: u32,
    first_step: u32,
    step_count: u32,
}

@group(0) @binding(2) var<storage, read> model: array<u32>;
@group(0) @binding(3) var<storage, read_write> cursors: array<u32>;

var<workgroup> starts: array<u32, TABLE_ITEMS>;
// Three take turns, so that a vote needs one barrier: one is cleared while another is still read.
var<workgroup> votes: array<atomic<u32>, 3>;
var<private> ballot: u32;

// Two 16-bit numbers for every two tokens of the 46 classes.
const TABLE_ITEMS = 2944u;

fn magnitude(band: Block, at: vec3<u32>, step: vec3<i32>) -> u32 {
    return magnitude_of(band, neighbour(band, at, step));
}

fn context(band: Block, at: vec3<u32>) -> u32 {
    let fours = magnitude(band, at, vec3(0, -1, 0)) + magnitude(band, at, vec3(0, 0, -1));
    let twos = magnitude(band, at, vec3(-1, -1, 0)) + magnitude(band, at, vec3(1, -1, 0))
        + magnitude(band, at, vec3(0, -2, 0))
        + magnitude(band, at, vec3(-1, 0, -1)) + magnitude(band, at, vec3(1, 0, -1))
        + magnitude(band, at, vec3(0, -1, -1)) + magnitude(band, at, vec3(0, 1, -1));
    let ones = magnitude(band, at, vec3(-2, -1, 0)) + magnitude(band, at, vec3(2, -1, 0));
    return class_of((4u * fours + 2u * twos + ones) * select(1u, 2u, at.y == 0u || at.z == 0u));
}

fn load_table(job: Job, lane: u32) {
    for (var item = lane; item < job.classes * TOKENS / 2u; item += LANES) {
        let bounds = job.table + item / (TOKENS / 2u);
        let place = model[bounds] + item % (TOKENS / 2u);
        var pair = SLOTS * 0x10001u;
        if place < model[bounds + 1u] {
            pair = model[place];
        }
        starts[item] = pair;
    }
    workgroupBarrier();
}

fn start_of(symbol: u32) -> u32 {
    return (starts[symbol / 2u] >> (symbol % 2u * 16u)) & 0xffffu;
}

// How many lanes before this one say yes, and how many in all.
fn vote(lane: u32, yes: bool) -> vec2<u32> {
    let own = ballot;
    ballot = (own + 1u) % 3u;
    if yes {
        atomicOr(&votes[own], 1u << lane);
    }
    if lane == 0u {
        atomicStore(&votes[ballot], 0u);
    }
    workgroupBarrier();
    let all_votes = atomicLoad(&votes[own]);
    return countOneBits(vec2(low_bits(all_votes, lane), all_votes));
}

// The position of a step's first lane.
fn step_start(band: Block, step: u32) -> vec3<u32> {
    return position(step, vec3(block_counts(band).x, band.height, band.depth)) * vec3(LANES, 1u, 1u);
}

fn is_coded(job: Job, at: vec3<u32>) -> bool {
    let counts = block_counts(job.band);
    let block = (at.z * counts.y + at.y / BLOCK_ROWS) * counts.x + at.x / LANES;
    return ((model[job.flags + block / 32u] >> (block % 32u)) & 1u) != 0u;
}

fn save(job: Job, lane: u32, state: u32, moved: u32) {
    // Every lane has read the count before the first writes it.
    storageBarrier();
    cursors[job.cursor + lane] = state;
    if lane == 0u {
        cursors[job.cursor + LANES] = moved;
    }
}
