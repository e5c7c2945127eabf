// Counts the items of a sequence that are not zero, and the wide cells that hold any.

struct Job {
    first: u32,
    count: u32,
    // In `census`, which has both counts for each sequence.
    result: u32,
}

const WIDE_CELL = 8u;

@group(0) @binding(1) var<storage, read> items: array<u32>;
@group(0) @binding(2) var<storage, read_write> census: array<atomic<u32>>;

// The items in the low half, and the cells in the high one.
var<workgroup> counts: atomic<u32>;

@compute @workgroup_size(THREADS)
fn rlh_census(invocation: Invocation) {
    let cell = find_strip(invocation, WIDE_CELL);
    var own = 0u;
    for (var index = cell.first; index < cell.end; index++) {
        own += u32(items[cell.job.first + index] != 0u);
    }
    if own > 0u {
        atomicAdd(&counts, own | 0x10000u);
    }
    workgroupBarrier();
    if invocation.thread < 2u {
        let count = (atomicLoad(&counts) >> (16u * invocation.thread)) & 0xffffu;
        atomicAdd(&census[cell.job.result + invocation.thread], count);
    }
}
