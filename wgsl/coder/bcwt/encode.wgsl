// MQD bands from the leaves up, then element coding and group packing of all layers at once.

@group(0) @binding(4) var<storage, read_write> offsets: array<u32>;
// The length in bits of each group when measuring, and the bits themselves when writing.
@group(0) @binding(5) var<storage, read_write> packed: array<atomic<u32>>;

@compute @workgroup_size(THREADS)
fn bcwt_mqd(invocation: Invocation) {
    let strip = find_strip(invocation, 1u);
    if strip.first == strip.end {
        return;
    }
    let job = strip.job;
    let at = position(strip.first, extent(job.own));
    var magnitudes = 0u;
    for (var index = 0u; index < 4u * job.element_depth; index++) {
        magnitudes |= magnitude_of(neighbour(job.band, corner(at, job.element_depth, index), vec3(0)));
    }
    var width = 32u - countLeadingZeros(magnitudes >> job.qmin);
    for (var index = 0u; index < 4u << job.child.halves_z; index++) {
        let below = corner(at, 1u + job.child.halves_z, index);
        if all(below < extent(job.child)) {
            width = max(width, widths[node_index(job.child, below)]);
        }
    }
    widths[job.own.first + strip.first] = width;
}

@compute @workgroup_size(THREADS)
fn bcwt_measure(invocation: Invocation) {
    let strip = find_strip(invocation, STRIP);
    let job = strip.job;
    let element = vec3(2u, 2u, job.element_depth);
    var bits = 0u;
    for (var node = strip.first; node < strip.end; node++) {
        let at = position(node, extent(job.own));
        let width = widths[job.own.first + node];
        let inside = min(size_of(job.band) - min(at * element, size_of(job.band)), element);
        bits += drop_length(parent_width(job, at), width);
        bits += select(0u, inside.x * inside.y * inside.z * (width + 1u), width > 0u);
    }
    if bits > 0u {
        offsets[job.first_strip + strip.number] = bits;
        atomicAdd(&packed[job.first_group + strip.first / GROUP], bits);
    }
}

@compute @workgroup_size(THREADS)
fn bcwt_write(invocation: Invocation) {
    let strip = find_strip(invocation, STRIP);
    if strip.first == strip.end {
        return;
    }
    let job = strip.job;
    start_writing(job.chunk, offsets[job.first_strip + strip.number] - offsets[job.start]);
    for (var node = strip.first; node < strip.end; node++) {
        let at = position(node, extent(job.own));
        let width = widths[job.own.first + node];
        put(u32(width > 0u), drop_length(parent_width(job, at), width));
        for (var index = 0u; index < 4u * job.element_depth && width > 0u; index++) {
            let there = corner(at, job.element_depth, index);
            if all(there < size_of(job.band)) {
                let word = words[address(job.band, there)];
                let magnitude = magnitude_of(word) >> job.qmin;
                put(magnitude, width);
                put(u32(word > 0 && magnitude > 0u), 1u);
            }
        }
    }
    flush();
}
