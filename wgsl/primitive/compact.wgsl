// Stream compaction: keeps some cells of items, in order, and notes where each came from.

struct Job {
    // In `items`.
    first: u32,
    length: u32,
    // The number of cells, and the items in each. The last is padded with zeros.
    count: u32,
    cell: u32,
    rule: u32,
    // Where the job's part of each of these buffers begins.
    offsets: u32,
    values: u32,
    positions: u32,
    kept: u32,
}

// As `Keep` in src/primitive/runs.rs.
const KEEP_NON_ZERO = 0u;
const KEEP_CHANGES = 1u;

@group(0) @binding(1) var<storage, read> items: array<u32>;
@group(0) @binding(2) var<storage, read_write> offsets: array<u32>;
@group(0) @binding(3) var<storage, read_write> values: array<u32>;
@group(0) @binding(4) var<storage, read_write> positions: array<u32>;
@group(0) @binding(5) var<storage, read_write> kept: array<u32>;

fn item_at(job: Job, index: u32) -> u32 {
    if index < job.length {
        return items[job.first + index];
    }
    return 0u;
}

fn is_kept(job: Job, cell: u32) -> bool {
    if job.rule == KEEP_CHANGES {
        return cell == 0u || item_at(job, cell) != item_at(job, cell - 1u);
    }
    var seen = u32(job.rule != KEEP_NON_ZERO);
    for (var index = 0u; index < job.cell && seen == 0u; index++) {
        seen = item_at(job, cell * job.cell + index);
    }
    return seen != 0u;
}

@compute @workgroup_size(THREADS)
fn compact_measure(invocation: Invocation) {
    let strip = find_strip(invocation, STRIP);
    var count = 0u;
    for (var cell = strip.first; cell < strip.end; cell++) {
        count += u32(is_kept(strip.job, cell));
    }
    if count > 0u {
        offsets[strip.job.offsets + strip.number] = count;
    }
}

@compute @workgroup_size(THREADS)
fn compact_write(invocation: Invocation) {
    let strip = find_strip(invocation, STRIP);
    if strip.first == strip.end {
        return;
    }
    let job = strip.job;
    var rank = offsets[job.offsets + strip.number] - offsets[job.offsets];
    for (var cell = strip.first; cell < strip.end; cell++) {
        if is_kept(job, cell) {
            for (var index = 0u; index < job.cell; index++) {
                values[job.values + rank * job.cell + index] = item_at(job, cell * job.cell + index);
            }
            positions[job.positions + rank] = cell;
            rank++;
        }
    }
    if strip.end == job.count {
        kept[job.kept] = rank;
    }
}
