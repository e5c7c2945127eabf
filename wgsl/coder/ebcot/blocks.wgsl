// Tier-1, with a code-block to each invocation. A dispatch runs a bounded number of stripes, a
// bit plane's worth for the usual sizes, and leaves each block's coder in `states` for the next.
// The column states are those of src/coder/ebcot/columns.rs. `DECODES` and `code` come from
// encode.wgsl or decode.wgsl.

struct Job {
    block_count: u32,
    round: u32,
}

struct CodeBlock {
    box: Block,
    orientation: u32,
    planes: u32,
    passes: u32,
    // In `states`: the coder's registers, the gain and the contexts, then the columns.
    state: u32,
    // In `stream`: the first byte and how many there can be; for an encoder, the first mark too.
    first_byte: u32,
    capacity: u32,
    marks: u32,
}

const THREADS = 32u;
const COLUMNS_PER_ROUND = 3072u;
const SAVED = 24u;

const NEARBY = 0x3ffffu;
const CENTRE = 16u;
const NEGATIVE_SHIFT = 18u;
const REFINED_SHIFT = 24u;
const VISITED_SHIFT = 28u;

const FIRST_REFINEMENT = 14u;
const RUN = 17u;
const UNIFORM = 18u;
const CONTEXTS = 19u;
// In `tables`, after the MQ coder's entries and the contexts' first ones.
const FIRST_CONTEXTS = 128u;
const SIGN_TABLE = 160u;
const SIGNIFICANCE_TABLES = 416u;

@group(0) @binding(2) var<storage, read> blocks: array<CodeBlock>;
@group(0) @binding(3) var<storage, read> tables: array<u32>;
@group(0) @binding(4) var<storage, read_write> states: array<u32>;
@group(0) @binding(5) var<storage, read_write> stream: array<u32>;

var<private> own: CodeBlock;
var<private> plane: u32;
var<private> gained: i32;

var<private> interval: u32;
var<private> register_c: u32;
var<private> countdown: u32;
// How many bytes have been written or read.
var<private> cursor: u32;

// Every decision waits for its context, so they stay close by during a dispatch. Each thread has
// a memory bank of its own.
var<workgroup> contexts: array<u32, CONTEXTS * THREADS>;
var<private> lane: u32;

fn context_at(context: u32) -> u32 {
    return context * THREADS + lane;
}

fn adapt(context: u32, entry: u32, is_unlikely: bool, shift: u32) {
    if shift > 0u {
        contexts[context_at(context)] = tables[(entry >> select(1u, 8u, is_unlikely)) & 127u];
    }
}

fn magnitude_at(word: u32) -> u32 {
    let value = u32(words[word]);
    return select(value, 0u - value, !DECODES && words[word] < 0);
}

fn bit_at(word: u32) -> u32 {
    return (magnitude_at(word) >> plane) & 1u;
}

fn learn(word: u32, bit: u32) {
    let magnitude = magnitude_at(word);
    if DECODES {
        let known = (magnitude & ~(1u << plane)) | (bit << plane) | ((1u << plane) >> 1u);
        // Signs stay in the column states until the last pass has run.
        words[word] = i32(known);
        return;
    }
    let scaled = i32(select(magnitude << (5u - plane), magnitude >> (plane - 5u), plane >= 5u) & 63u);
    let before = select(scaled - 32, scaled, magnitude >> plane == 1u);
    let after = select((scaled & 31) - 16, 0, plane == 0u);
    gained += before * before - after * after;
}

fn announce(column: u32, line: u32, negative: u32) {
    states[column - 1u] |= 4u << (3u * line);
    states[column] |= (2u << (3u * line)) | (negative << (NEGATIVE_SHIFT + line));
    states[column + 1u] |= 1u << (3u * line);
}

fn code_sign(column: u32, row: u32, word: u32) {
    let state = states[column];
    let signs = vec3(state, states[column - 1u], states[column + 1u]) >> vec3(NEGATIVE_SHIFT + row);
    let index = ((state >> (3u * row)) & 0xaau) | (signs.x & 1u) | ((signs.y & 2u) << 1u) | ((signs.z & 2u) << 3u) | ((signs.x & 4u) << 4u);
    let entry = tables[SIGN_TABLE + index];
    let negative = code(entry >> 1u, u32(words[word] < 0) ^ (entry & 1u)) ^ (entry & 1u);
    announce(column, row + 1u, negative);
    if row == 0u {
        announce(column - (own.box.width + 2u), 5u, negative);
    } else if row == 3u {
        announce(column + own.box.width + 2u, 0u, negative);
    }
    learn(word, 1u);
}

// `kind` is 0 for the significance pass, 1 for refinement and 2 for clean-up.
fn code_column(kind: u32, column: u32, rows: u32, top: u32) {
    var row = 0u;
    // A run can settle a coefficient's significance, which leaves only its sign.
    var is_settled = false;
    if kind == 2u && rows == 4u && (states[column] & NEARBY) == 0u {
        let stride = own.box.row_stride;
        let bits = bit_at(top) | (bit_at(top + stride) << 1u) | (bit_at(top + 2u * stride) << 2u) | (bit_at(top + 3u * stride) << 3u);
        if code(RUN, u32(bits != 0u)) == 0u {
            return;
        }
        row = 2u * code(UNIFORM, (firstTrailingBit(bits) >> 1u) & 1u);
        row += code(UNIFORM, firstTrailingBit(bits) & 1u);
        is_settled = true;
    }
    for (; row < rows; row++) {
        let state = states[column];
        let window = (state >> (3u * row)) & 0x1ffu;
        let is_significant = (window & CENTRE) != 0u;
        let is_visited = ((state >> (VISITED_SHIFT + row)) & 1u) != 0u;
        if is_visited || is_significant != (kind == 1u) || (kind == 0u && window == 0u) {
            continue;
        }
        let word = top + row * own.box.row_stride;
        var bit = 1u;
        if !is_settled {
            let refinement = select(u32(window != CENTRE), 2u, ((state >> (REFINED_SHIFT + row)) & 1u) != 0u);
            let significance = tables[SIGNIFICANCE_TABLES + 512u * own.orientation + window];
            bit = code(select(significance, FIRST_REFINEMENT + refinement, is_significant), bit_at(word));
        }
        is_settled = false;
        if is_significant {
            learn(word, bit);
        } else if bit == 1u {
            code_sign(column, row, word);
        }
        states[column] |= (u32(kind == 0u) << (VISITED_SHIFT + row)) | (u32(kind == 1u) << (REFINED_SHIFT + row));
    }
    if kind == 2u {
        states[column] &= (1u << VISITED_SHIFT) - 1u;
    }
}

fn stripes_per_slice(box: Block) -> u32 {
    return divide_up(box.height, 4u);
}

fn first_column(block: CodeBlock, z: u32, stripe: u32) -> u32 {
    return block.state + SAVED + (z * (stripes_per_slice(block.box) + 1u) + stripe + 1u) * (block.box.width + 2u) + 1u;
}

fn run_round(round: u32) {
    let stripes = stripes_per_slice(own.box);
    let per_pass = stripes * own.box.depth;
    let per_round = COLUMNS_PER_ROUND / own.box.width;
    for (var context = 0u; context < CONTEXTS; context++) {
        contexts[context_at(context)] = select(states[own.state + 5u + context], tables[FIRST_CONTEXTS + context], round == 0u);
    }
    if round == 0u {
        begin();
    } else {
        interval = states[own.state];
        register_c = states[own.state + 1u];
        countdown = states[own.state + 2u];
        cursor = states[own.state + 3u];
        gained = i32(states[own.state + 4u]);
    }
    for (var step = round * per_round; step < min((round + 1u) * per_round, own.passes * per_pass); step++) {
        let at = position(step, vec3(stripes, own.box.depth, own.passes));
        plane = own.planes - 1u - (at.z + 2u) / 3u;
        let column = first_column(own, at.y, at.x);
        let top = address(own.box, vec3(0u, 4u * at.x, at.y));
        for (var x = 0u; x < own.box.width; x++) {
            code_column((at.z + 2u) % 3u, column + x, min(4u, own.box.height - 4u * at.x), top + x);
        }
        if (step + 1u) % per_pass == 0u {
            end_pass(at.z);
        }
    }
    states[own.state] = interval;
    states[own.state + 1u] = register_c;
    states[own.state + 2u] = countdown;
    states[own.state + 3u] = cursor;
    states[own.state + 4u] = u32(gained);
    for (var context = 0u; context < CONTEXTS; context++) {
        states[own.state + 5u + context] = contexts[context_at(context)];
    }
}

fn run_task(workgroup: vec3<u32>, thread: u32) {
    let task = find_task(workgroup);
    let block = task.group * THREADS + thread;
    if block < task.job.block_count {
        own = blocks[block];
        lane = thread;
        run_round(task.job.round);
    }
}
