// The encoder's first pass: each word's symbol, which blocks are coded, and the histogram.

struct Job {
    band: Block,
    symbols: Block,
    // In `totals`: the band's block flags, a bit each, and its plane's histogram.
    flags: u32,
    histogram: u32,
}

const THREADS = 256u;
// One u32 of flags; and no 16-bit counter can overflow.
const BLOCKS_PER_GROUP = 32u;

@group(0) @binding(2) var<storage, read_write> totals: array<atomic<u32>>;

var<workgroup> coded: atomic<u32>;

@compute @workgroup_size(THREADS)
fn ans_survey(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    let band = task.job.band;
    let counts = block_counts(band);
    let block_size = vec3(LANES, BLOCK_ROWS, 1u);
    let inside = position(thread, block_size);

    var seen = 0u;
    for (var block = 0u; block < BLOCKS_PER_GROUP; block++) {
        let at = position(task.group * BLOCKS_PER_GROUP + block, counts) * block_size + inside;
        seen |= u32(neighbour(band, at, vec3(0)) != 0) << block;
    }
    atomicOr(&coded, seen);
    workgroupBarrier();

    let flags = atomicLoad(&coded);
    for (var block = 0u; block < BLOCKS_PER_GROUP; block++) {
        let at = position(task.group * BLOCKS_PER_GROUP + block, counts) * block_size + inside;
        if ((flags >> block) & 1u) != 0u && all(at < size_of(band)) {
            let symbol = context(band, at) * TOKENS + token_of(zigzag(words[address(band, at)]));
            words[address(task.job.symbols, at)] = i32(symbol);
            count_in_bin(symbol, 2u * TABLE_ITEMS, thread);
        }
    }
    add_counts_to_totals(task.job.histogram, 2u * TABLE_ITEMS, thread);
    if thread == 0u {
        atomicStore(&totals[task.job.flags + task.group], flags);
    }
}
