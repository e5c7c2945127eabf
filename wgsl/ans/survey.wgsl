// The encoder's first pass: each word's symbol, which blocks are coded, and the histogram.

struct Job {
    band: Block,
    symbols: Block,
    // In `survey`: the band's block flags, a bit each, and its plane's histogram.
    flags: u32,
    histogram: u32,
}

const THREADS = 256u;
// One u32 of flags; and no 16-bit counter can overflow.
const BLOCKS_PER_GROUP = 32u;

@group(0) @binding(2) var<storage, read_write> survey: array<atomic<u32>>;

var<workgroup> counters: array<atomic<u32>, TABLE_ITEMS>;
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
            atomicAdd(&counters[symbol / 2u], 1u << (symbol % 2u * 16u));
        }
    }
    workgroupBarrier();

    for (var symbol = thread; symbol < 2u * TABLE_ITEMS; symbol += THREADS) {
        let count = (atomicLoad(&counters[symbol / 2u]) >> (symbol % 2u * 16u)) & 0xffffu;
        if count > 0u {
            atomicAdd(&survey[task.job.histogram + symbol], count);
        }
    }
    if thread == 0u {
        atomicStore(&survey[task.job.flags + task.group], flags);
    }
}
