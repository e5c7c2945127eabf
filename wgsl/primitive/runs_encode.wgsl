// Turns the positions that compaction noted into run lengths.

struct Job {
    // In `positions` and in `runs`: the job's room.
    first: u32,
    count: u32,
    // In `kept`.
    kept: u32,
    cells: u32,
    // Whether a run is the repeats of a value, rather than the zeros before it.
    counts_repeats: u32,
}

@group(0) @binding(1) var<storage, read> positions: array<u32>;
@group(0) @binding(2) var<storage, read> kept: array<u32>;
@group(0) @binding(3) var<storage, read_write> runs: array<u32>;

@compute @workgroup_size(THREADS)
fn runs_encode(invocation: Invocation) {
    let strip = find_strip(invocation, 1u);
    let job = strip.job;
    if strip.first >= min(strip.end, kept[job.kept]) {
        return;
    }
    let own = job.first + strip.first;
    var start = positions[own];
    var end = start;
    if job.counts_repeats == 0u {
        start = 0u;
        if strip.first > 0u {
            start = positions[own - 1u] + 1u;
        }
    } else if strip.end < kept[job.kept] {
        end = positions[own + 1u];
    } else {
        end = job.cells;
    }
    runs[own] = end - start;
}
