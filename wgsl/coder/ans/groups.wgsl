// What encoding and decoding share. A workgroup is the 32 lanes of one group, and walks its coded
// blocks row by row. The shader defines `model`, which holds the pieces and the flags.

struct Job {
    // In `model`: the run's pieces, and the group's flags, `strips` bits for each row of blocks.
    pieces: u32,
    piece_count: u32,
    flags: u32,
    tiers: u32,
    first_strip: u32,
    strips: u32,
    // The group's number in the batch.
    number: u32,
    plane: u32,
    // Where its 16-bit words begin and end when decoding, and the items of all pages when encoding.
    first_word: u32,
    end_word: u32,
}

struct Piece {
    band: Block,
    // Its table, and how many classes that has.
    table: u32,
    classes: u32,
    // When encoding: where the classes of its words are.
    symbols: u32,
}

const PIECE_ITEMS = 15u;

// A vote for each phase of a step. Three sets take turns, so that a vote needs one barrier: one is
// cleared while another is still read.
const VOTE_SETS = 3u;
var<workgroup> votes: array<atomic<u32>, 9>;

fn piece_of(job: Job, number: u32) -> Piece {
    let at = job.pieces + number * PIECE_ITEMS;
    let band = Block(
        model[at], model[at + 1u], model[at + 2u], model[at + 3u], model[at + 4u], model[at + 5u],
        model[at + 6u], model[at + 7u], model[at + 8u], model[at + 9u], 1u, 0u,
    );
    return Piece(band, model[at + 12u], model[at + 13u], model[at + 14u]);
}

// A bit for each of the group's strips whose block in this row of blocks is coded.
fn coded_strips(job: Job, tier: u32) -> u32 {
    let bit = tier * job.strips;
    let at = job.flags + bit / 32u;
    let both = (model[at] >> (bit % 32u)) | ((model[at + 1u] << 1u) << (31u - bit % 32u));
    return both & (0xffffffffu >> (32u - job.strips));
}

fn cast_votes(turn: u32, lane: u32, yes: vec3<bool>) {
    if yes.x {
        atomicOr(&votes[3u * turn], 1u << lane);
    }
    if yes.y {
        atomicOr(&votes[3u * turn + 1u], 1u << lane);
    }
    if yes.z {
        atomicOr(&votes[3u * turn + 2u], 1u << lane);
    }
}

fn clear_votes(turn: u32, lane: u32) {
    if lane < 3u {
        atomicStore(&votes[3u * turn + lane], 0u);
    }
}

// Where the lane's word of each phase lies among the step's words, and how many those are.
fn count_votes(turn: u32, lane: u32) -> vec4<u32> {
    let masks = vec3(atomicLoad(&votes[3u * turn]), atomicLoad(&votes[3u * turn + 1u]), atomicLoad(&votes[3u * turn + 2u]));
    let counts = countOneBits(masks);
    let before = countOneBits(masks & vec3((1u << lane) - 1u));
    return vec4(before, counts.z) + vec4(0u, counts.x, vec2(counts.x + counts.y));
}
