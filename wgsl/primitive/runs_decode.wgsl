// Expands runs. Their sums may wrap, but only after a run that is already too long.

struct Job {
    // Threads.
    count: u32,
    // In `runs` and in `sums`.
    runs: u32,
    kept: u32,
    values: u32,
    cell: u32,
    // In `items`.
    first: u32,
    length: u32,
    fault: u32,
}

@group(0) @binding(1) var<storage, read> runs: array<u32>;
// The exclusive prefix sums of `runs`.
@group(0) @binding(2) var<storage, read> sums: array<u32>;
@group(0) @binding(3) var<storage, read> values: array<u32>;
@group(0) @binding(4) var<storage, read_write> items: array<u32>;
@group(0) @binding(5) var<storage, read_write> faults: array<atomic<u32>>;

fn sum_before(job: Job, run: u32) -> u32 {
    return sums[job.runs + run] - sums[job.runs];
}

// A thread puts one kept cell in its place among zeros.
@compute @workgroup_size(THREADS)
fn zero_runs_decode(invocation: Invocation) {
    let strip = find_strip(invocation, 1u);
    if strip.first == strip.end {
        return;
    }
    let job = strip.job;
    let cells = divide_up(job.length, job.cell);
    let start = sum_before(job, strip.first) + strip.first;
    let run = runs[job.runs + strip.first];
    if run >= cells - min(start, cells) {
        atomicStore(&faults[job.fault], 1u);
        return;
    }
    let first = (start + run) * job.cell;
    for (var index = 0u; index < min(job.cell, job.length - first); index++) {
        items[job.first + first + index] = values[job.values + strip.first * job.cell + index];
    }
}

// A thread searches for the run that covers its item, so a long run is no slower than short ones.
// There are no more runs than items, and the first threads check one each.
@compute @workgroup_size(THREADS)
fn repeats_decode(invocation: Invocation) {
    let strip = find_strip(invocation, 1u);
    if strip.first == strip.end {
        return;
    }
    let job = strip.job;
    if strip.first < job.kept {
        let room = job.length - min(sum_before(job, strip.first), job.length);
        let run = runs[job.runs + strip.first];
        if run == 0u || run > room || (strip.end == job.kept && run != room) {
            atomicStore(&faults[job.fault], 1u);
        }
    }
    var low = 0u;
    var high = job.kept;
    while high - low > 1u {
        let middle = (low + high) / 2u;
        if sum_before(job, middle) <= strip.first {
            low = middle;
        } else {
            high = middle;
        }
    }
    items[job.first + strip.first] = values[job.values + low];
}
