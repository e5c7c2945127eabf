// Decodes a group. A lane reads only its own column from memory, and mostly one word of it a step.
// The sums that its neighbours need go through workgroup memory.

@group(0) @binding(4) var<storage, read> model: array<u32>;
// Each group's first states, and then all streams.
@group(0) @binding(5) var<storage, read> streams: array<u32>;
@group(0) @binding(6) var<storage, read> tables: array<u32>;
@group(0) @binding(7) var<storage, read_write> faults: array<atomic<u32>>;

// For each lane, the magnitude above, and that plus the one behind. Two zeros lie at either end.
var<workgroup> beside: array<vec2<u32>, 36>;

var<private> state: u32;
var<private> next_word: u32;
var<private> turn: u32;
// The word above, and the magnitudes two above; and of the three rows behind, from the top.
var<private> north: i32;
var<private> far_north: u32;
var<private> behind: vec3<u32>;

// Past a stream's end lie other words, and its length shows the fault.
fn stream_word(job: Job, index: u32) -> u32 {
    let inside = min(next_word + index, job.end_word);
    return (streams[inside / 2u] >> (inside % 2u * 16u)) & 0xffffu;
}

// The token of a slot, its first slot, and the slot after its last. A bucket has a mark for each
// slot at which a token begins, and the outer ends of its first and last token.
fn look_up(table: u32, slot: u32) -> vec3<u32> {
    let marks = tables[table + slot / BUCKET_SLOTS * 2u];
    let ends = tables[table + slot / BUCKET_SLOTS * 2u + 1u];
    let passed = marks & (0xffffffffu >> (31u - slot % BUCKET_SLOTS));
    let ahead = marks ^ passed;
    let base = slot - slot % BUCKET_SLOTS;
    let start = select(ends & 2047u, base + firstLeadingBit(passed), passed != 0u);
    let end = select((ends >> 11u) & 4095u, base + firstTrailingBit(ahead), ahead != 0u);
    var token = ((ends >> 23u) & 127u) + countOneBits(passed);
    // Tokens with no slot have no mark. Written out, as some drivers cap an invocation's iterations.
    if ends >= 0x80000000u {
        let coarse = advance(table, advance(table, advance(table, 0u, 64u, slot), 32u, slot), 16u, slot);
        let fine = advance(table, advance(table, coarse, 8u, slot), 4u, slot);
        token = advance(table, advance(table, fine, 2u, slot), 1u, slot);
    }
    return vec3(token, start, end);
}

fn advance(table: u32, token: u32, step: u32, slot: u32) -> u32 {
    return select(token, token + step, (tables[table + SHARES + token + step] & 0xffffu) <= slot);
}

fn magnitude_near(band: Block, at: vec3<u32>, step: vec3<i32>) -> u32 {
    return magnitude_of(band, word_near(band, at, step));
}

fn context(band: Block, lane: u32, at: vec3<u32>, follows: bool) -> u32 {
    if !follows {
        north = word_near(band, at, vec3(0, -1, 0));
        far_north = magnitude_near(band, at, vec3(0, -2, 0));
        behind = vec3(0u, magnitude_near(band, at, vec3(0, -1, -1)), magnitude_near(band, at, vec3(0, 0, -1)));
    }
    behind = vec3(behind.yz, magnitude_near(band, at, vec3(0, 1, -1)));
    let above = magnitude_of(band, north);
    beside[lane + 2u] = vec2(above, above + behind.y);
    workgroupBarrier();
    let twos = beside[lane + 1u].y + beside[lane + 3u].y + far_north + behind.x + behind.z;
    let sum = 4u * (above + behind.y) + 2u * twos + beside[lane].x + beside[lane + 4u].x;
    far_north = above;
    return class_of(sum << u32(at.y == 0u || at.z == 0u));
}

// How many bits a state has says which phases top it up, so one vote serves all three.
fn refill(job: Job, lane: u32, raw: vec2<u32>) -> u32 {
    let first = 32u - countLeadingZeros(state);
    let second = first + select(0u, 16u, first <= 16u) - raw.x;
    let third = second + select(0u, 16u, second <= 16u) - raw.y;
    let is_low = vec3(first, second, third) <= vec3(16u);
    cast_votes(turn, lane, is_low);
    clear_votes((turn + 1u) % VOTE_SETS, lane);
    workgroupBarrier();
    let places = count_votes(turn, lane);
    if is_low.x {
        state = (state << 16u) | stream_word(job, places.x);
    }
    var bits = low_bits(state, raw.x);
    state >>= raw.x;
    if is_low.y {
        state = (state << 16u) | stream_word(job, places.y);
    }
    bits |= low_bits(state, raw.y) << 16u;
    state >>= raw.y;
    if is_low.z {
        state = (state << 16u) | stream_word(job, places.z);
    }
    next_word += places.w;
    turn = (turn + 1u) % VOTE_SETS;
    return bits;
}

// `follows` says that the lane's last word was the one above.
fn decode_step(job: Job, piece: Piece, lane: u32, at: vec3<u32>, follows: bool) {
    let band = piece.band;
    let class_number = context(band, lane, at, follows);
    let slot = state % SLOTS;
    // An unused class, and a lane past the end of the row, have one token that costs nothing.
    var found = vec3(0u, 0u, SLOTS);
    if at.x < band.width && class_number < piece.classes {
        found = look_up(piece.table + class_number * CLASS_ITEMS, slot);
    }
    let raw_bits = raw_bits_of(found.x);
    let parts = raw_parts(raw_bits);
    var code = ((found.x - 4u * raw_bits) << raw_bits) | low_bits(state >> PRECISION, parts.x);
    state = (state >> (PRECISION + parts.x)) * (found.z - found.y) + slot - found.y;
    code |= refill(job, lane, parts.yz) << INLINE_BITS;
    let word = unzigzag(band, code);
    if at.x < band.width {
        let pair = select(vec2(word, 0), vec2(north, word), at.y % 2u == 1u);
        set_item(band, at, select(word, joined(pair), band.has_pairs != 0u));
    }
    north = word;
}

@compute @workgroup_size(LANES)
fn ans_decode(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    let job = task.job;
    state = streams[job.number * LANES + lane];
    next_word = job.first_word;
    var first_tier = 0u;
    for (var number = 0u; number < job.piece_count; number++) {
        let piece = piece_of(job, number);
        let counts = block_counts(piece.band);
        // The strip, row and slice that would follow the last step.
        var below = vec3(0xffffffffu);
        for (var tier = 0u; tier < counts.y * counts.z; tier++) {
            let coded = coded_strips(job, first_tier + tier);
            let top = tier % counts.y * BLOCK_ROWS;
            let bottom = min(top + BLOCK_ROWS, piece.band.height);
            var step = vec3(0u, top, tier / counts.y);
            var left = coded;
            while left != 0u {
                step.x = job.first_strip + firstTrailingBit(left);
                decode_step(job, piece, lane, vec3(step.x * LANES + lane, step.yz), all(step == below));
                below = step + vec3(0u, 1u, 0u);
                left &= left - 1u;
                if left == 0u && below.y < bottom {
                    left = coded;
                    step.y++;
                }
            }
        }
        first_tier += counts.y * counts.z;
    }
    if state != LOWEST_STATE || next_word != job.end_word {
        atomicStore(&faults[job.plane], 1u);
    }
}
