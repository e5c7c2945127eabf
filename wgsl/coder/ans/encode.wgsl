// The encoder's second pass: the decoder's steps backwards. No group knows its length beforehand, so
// its words gather in workgroup memory and leave in pages, which all groups take from one pile.

@group(0) @binding(4) var<storage, read> model: array<u32>;
@group(0) @binding(5) var<storage, read> symbols: array<u32>;
@group(0) @binding(6) var<storage, read> tables: array<u32>;
// How many pages are taken; then for each group its states, its length and its last page; then the
// pages, each with the number of the group's page before it.
@group(0) @binding(7) var<storage, read_write> output: array<atomic<u32>>;

// More than a step can add.
const PAGE_WORDS = 128u;
const PAGE_ITEMS = 65u;
const HEAD_ITEMS = 34u;
const RING_WORDS = 512u;

var<workgroup> ring: array<u32, RING_WORDS>;
var<workgroup> taken_pages: array<u32, VOTE_SETS>;

var<private> state: u32;
// How many words have gone into the ring, and how many have left it.
var<private> spilled: u32;
var<private> flushed: u32;
var<private> last_page: u32;
var<private> turn: u32;

// Pages are numbered by their first item. Called before a barrier, and `write_page` after it.
fn take_page(job: Job, lane: u32) {
    if lane == 0u {
        taken_pages[turn] = job.first_word + atomicAdd(&output[0], 1u) * PAGE_ITEMS;
    }
}

// A page is filled from its end, as the stream is.
fn write_page(job: Job, lane: u32) {
    let page = taken_pages[turn];
    if page + PAGE_ITEMS <= job.end_word {
        let later = (flushed + 2u * lane) % RING_WORDS;
        let earlier = later + 2u * LANES;
        atomicStore(&output[page + 2u * LANES - lane], (ring[later] << 16u) | ring[later + 1u]);
        atomicStore(&output[page + LANES - lane], (ring[earlier] << 16u) | ring[earlier + 1u]);
        if lane == 0u {
            atomicStore(&output[page], last_page);
        }
    }
    last_page = page;
    flushed += PAGE_WORDS;
}

fn encode_step(job: Job, piece: Piece, lane: u32, at: vec3<u32>, block: u32) {
    // A lane past the end of the row codes a certain zero, which leaves its state as it is.
    var code = 0u;
    var share = vec2(0u, SLOTS);
    if at.x < piece.band.width {
        code = zigzag(word_at(piece.band, at));
        let classes = symbols[piece.symbols + (2u * block + at.y % BLOCK_ROWS / 4u) * LANES + lane];
        let class_number = (classes >> (at.y % 4u * 8u)) & 255u;
        let ends = tables[piece.table + class_number * CLASS_ITEMS + SHARES + token_of(code)];
        share = vec2(ends & 0xffffu, (ends >> 16u) - (ends & 0xffffu));
    }
    let parts = raw_parts(raw_bits_of(token_of(code)));
    var lows = vec3(state);
    var is_full = vec3(false, false, (state >> 16u) >> (16u - parts.z) != 0u);
    lows.y = (select(state, state >> 16u, is_full.z) << parts.z) | low_bits(code >> (INLINE_BITS + 16u), parts.z);
    is_full.y = (lows.y >> 16u) >> (16u - parts.y) != 0u;
    lows.x = (select(lows.y, lows.y >> 16u, is_full.y) << parts.y) | low_bits(code >> INLINE_BITS, parts.y);
    is_full.x = lows.x >> (32u - PRECISION - parts.x) >= share.y;
    let kept = select(lows.x, lows.x >> 16u, is_full.x);
    state = ((((kept / share.y) << parts.x) | low_bits(code, parts.x)) << PRECISION) | (share.x + kept % share.y);

    let has_page = spilled - flushed >= PAGE_WORDS;
    cast_votes(turn, lane, is_full);
    if has_page {
        take_page(job, lane);
    }
    workgroupBarrier();
    if has_page {
        write_page(job, lane);
    }
    let places = count_votes(turn, lane);
    spilled += places.w;
    let slots = (spilled - 1u - places.xyz) % RING_WORDS;
    if is_full.x {
        ring[slots.x] = lows.x & 0xffffu;
    }
    if is_full.y {
        ring[slots.y] = lows.y & 0xffffu;
    }
    if is_full.z {
        ring[slots.z] = lows.z & 0xffffu;
    }
    turn = (turn + 1u) % VOTE_SETS;
    clear_votes((turn + 1u) % VOTE_SETS, lane);
}

@compute @workgroup_size(LANES)
fn ans_encode(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    let job = task.job;
    state = LOWEST_STATE;
    var first_tier = job.tiers;
    for (var pieces = job.piece_count; pieces > 0u; pieces--) {
        let piece = piece_of(job, pieces - 1u);
        let counts = block_counts(piece.band);
        first_tier -= counts.y * counts.z;
        for (var tiers = counts.y * counts.z; tiers > 0u; tiers--) {
            let tier = tiers - 1u;
            let coded = coded_strips(job, first_tier + tier);
            let top = tier % counts.y * BLOCK_ROWS;
            var y = min(top + BLOCK_ROWS, piece.band.height) - 1u;
            var left = coded;
            while left != 0u {
                let strip = job.first_strip + firstLeadingBit(left);
                encode_step(job, piece, lane, vec3(strip * LANES + lane, y, tier / counts.y), tier * counts.x + strip);
                left ^= 1u << firstLeadingBit(left);
                if left == 0u && y > top {
                    left = coded;
                    y--;
                }
            }
        }
    }
    for (var page = 0u; page < 2u; page++) {
        if spilled > flushed {
            take_page(job, lane);
        }
        workgroupBarrier();
        if spilled > flushed {
            write_page(job, lane);
        }
        turn = (turn + 1u) % VOTE_SETS;
    }
    let head = 1u + job.number * HEAD_ITEMS;
    atomicStore(&output[head + lane], state);
    if lane == 0u {
        atomicStore(&output[head + LANES], spilled);
        atomicStore(&output[head + LANES + 1u], last_page);
    }
}
