// Counts tokens. Those beyond the last bin are not counted.

struct Job {
    symbols: Symbols,
    count: u32,
    // In `totals`.
    first_bin: u32,
    bins: u32,
}

const THREADS = 256u;
const SYMBOLS_PER_GROUP = 16384u;

@group(0) @binding(1) var<storage, read> items: array<u32>;
@group(0) @binding(2) var<storage, read_write> totals: array<atomic<u32>>;

@compute @workgroup_size(THREADS)
fn histogram(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    let job = task.job;
    // Small symbols are the frequent ones, so theirs are the bins that get workgroup memory.
    let near_bins = min(job.bins, 2u * COUNTER_ITEMS);
    let first = task.group * SYMBOLS_PER_GROUP;
    for (var index = first + thread; index < min(first + SYMBOLS_PER_GROUP, job.count); index += THREADS) {
        let bin = split_symbol(job.symbols, symbol_at(job.symbols, index)).x;
        if bin < near_bins {
            count_in_bin(bin, near_bins, thread);
        } else if bin < job.bins {
            atomicAdd(&totals[job.first_bin + bin], 1u);
        }
    }
    add_counts_to_totals(job.first_bin, near_bins, thread);
}
