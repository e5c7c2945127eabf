// A histogram in workgroup memory. A small one is replicated, and neighbouring threads count in
// different copies, so that a frequent symbol does not make them queue for one atomic.
// The shader defines `THREADS` and `totals`, and counts fewer than 65,536 symbols a workgroup.

// Counters have 16 bits, two to an item.
const COUNTER_ITEMS = 3072u;
const MOST_COPIES = 32u;

var<workgroup> counters: array<atomic<u32>, COUNTER_ITEMS>;

// Odd, so that the copies of a bin lie in different memory banks.
fn items_per_copy(bins: u32) -> u32 {
    return divide_up(bins, 2u) | 1u;
}

fn copy_count(bins: u32) -> u32 {
    return clamp(COUNTER_ITEMS / items_per_copy(bins), 1u, MOST_COPIES);
}

// `bins` is at most twice `COUNTER_ITEMS`.
fn count_in_bin(bin: u32, bins: u32, thread: u32) {
    let copy = thread % copy_count(bins);
    atomicAdd(&counters[copy * items_per_copy(bins) + bin / 2u], 1u << (bin % 2u * 16u));
}

// Every thread of the workgroup must call this.
fn add_counts_to_totals(first: u32, bins: u32, thread: u32) {
    workgroupBarrier();
    for (var bin = thread; bin < bins; bin += THREADS) {
        var pair = 0u;
        for (var copy = 0u; copy < copy_count(bins); copy++) {
            pair += atomicLoad(&counters[copy * items_per_copy(bins) + bin / 2u]);
        }
        let count = (pair >> (bin % 2u * 16u)) & 0xffffu;
        if count > 0u {
            atomicAdd(&totals[first + bin], count);
        }
    }
}
