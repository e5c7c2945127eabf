// Packs fields of 0 to 32 bits one after another.

struct Job {
    count: u32,
}

@group(0) @binding(1) var<storage, read> values: array<u32>;
@group(0) @binding(2) var<storage, read> lengths: array<u32>;
@group(0) @binding(3) var<storage, read_write> offsets: array<u32>;
@group(0) @binding(4) var<storage, read_write> packed: array<atomic<u32>>;
@group(0) @binding(5) var<storage, read_write> total_bits: array<u32>;

@compute @workgroup_size(THREADS)
fn pack_measure(invocation: Invocation) {
    let strip = find_strip(invocation, STRIP);
    var bits = 0u;
    for (var index = strip.first; index < strip.end; index++) {
        bits += min(lengths[index], 32u);
    }
    if bits > 0u {
        offsets[strip.number] = bits;
    }
}

@compute @workgroup_size(THREADS)
fn pack_write(invocation: Invocation) {
    let strip = find_strip(invocation, STRIP);
    if strip.first == strip.end {
        return;
    }
    start_writing(0u, offsets[strip.number]);
    for (var index = strip.first; index < strip.end; index++) {
        put(values[index], min(lengths[index], 32u));
    }
    flush();
    if strip.end == strip.job.count {
        total_bits[0] = offsets[strip.number + 1u];
    }
}
