// A thread decodes one group. Its parents are known, since layers run from the roots down.

// Where each group ends, in bits after the start of its chunk.
@group(0) @binding(4) var<storage, read> ends: array<u32>;
@group(0) @binding(5) var<storage, read> packed: array<u32>;
@group(0) @binding(6) var<storage, read_write> faults: array<atomic<u32>>;

// The middle of the interval that dropping the low bit planes left.
fn restore(job: Job, word: i32) -> i32 {
    if job.qmin == 0u || word == 0 {
        return word;
    }
    let middle = (magnitude_of(word) << job.qmin) | (1u << (job.qmin - 1u));
    let magnitude = min(middle, 0x80000000u >> job.band.spare_bits);
    return wrap(job.band, i32(select(magnitude, 0u - magnitude, word < 0)));
}

@compute @workgroup_size(THREADS)
fn bcwt_decode(invocation: Invocation) {
    let group = find_strip(invocation, GROUP);
    if group.first == group.end {
        return;
    }
    let job = group.job;
    var start = job.start;
    if group.number > 0u {
        start = ends[job.first_group + group.number - 1u];
    }
    start_reading(job.chunk, start);
    for (var node = group.first; node < group.end; node++) {
        let at = position(node, extent(job.own));
        let parent = parent_width(job, at);
        let width = parent - min(countLeadingZeros(peek()), parent);
        take(drop_length(parent, width));
        widths[job.own.first + node] = width;
        for (var index = 0u; index < 4u * job.element_depth && width > 0u; index++) {
            let there = corner(at, job.element_depth, index);
            if all(there < size_of(job.band)) {
                let magnitude = take(width);
                let word = i32(select(0u - magnitude, magnitude, take(1u) == 1u));
                words[address(job.band, there)] = restore(job, wrap(job.band, word));
            }
        }
    }
    if reader_position != ends[job.first_group + group.number] {
        atomicStore(&faults[job.plane], 1u);
    }
}
