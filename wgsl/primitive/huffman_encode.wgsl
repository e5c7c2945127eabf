// Replaces symbols by their codewords and raw bits, and notes where each block of them ends.

struct Job {
    symbols: Symbols,
    count: u32,
    // Where the job's part of each of these buffers begins.
    codewords: u32,
    offsets: u32,
    packed: u32,
    ends: u32,
    // In bits.
    capacity: u32,
}

const BLOCK = 256u;

// For each token, the codeword above 5 bits of its length.
@group(0) @binding(2) var<storage, read> codewords: array<u32>;
@group(0) @binding(1) var<storage, read> items: array<u32>;
@group(0) @binding(3) var<storage, read_write> offsets: array<u32>;
@group(0) @binding(4) var<storage, read_write> packed: array<atomic<u32>>;
@group(0) @binding(5) var<storage, read_write> ends: array<u32>;
@group(0) @binding(6) var<storage, read_write> fault: array<atomic<u32>>;

@compute @workgroup_size(THREADS)
fn huffman_measure(invocation: Invocation) {
    let strip = find_strip(invocation, STRIP);
    let job = strip.job;
    var bits = 0u;
    for (var index = strip.first; index < strip.end; index++) {
        let parts = split_symbol(job.symbols, symbol_at(job.symbols, index));
        let length = codewords[job.codewords + parts.x] & 31u;
        if length == 0u {
            atomicStore(&fault[0], 1u);
        }
        bits += length + parts.y;
    }
    if bits > 0u {
        offsets[job.offsets + strip.number] = bits;
    }
}

@compute @workgroup_size(THREADS)
fn huffman_write(invocation: Invocation) {
    let strip = find_strip(invocation, STRIP);
    if strip.first == strip.end {
        return;
    }
    let job = strip.job;
    let end = offsets[job.offsets + strip.number + 1u] - offsets[job.offsets];
    if end > job.capacity {
        atomicStore(&fault[0], 1u);
        return;
    }
    start_writing(job.packed, offsets[job.offsets + strip.number] - offsets[job.offsets]);
    for (var index = strip.first; index < strip.end; index++) {
        let symbol = symbol_at(job.symbols, index);
        let parts = split_symbol(job.symbols, symbol);
        let codeword = codewords[job.codewords + parts.x];
        put(codeword >> 5u, codeword & 31u);
        put(symbol, parts.y);
    }
    flush();
    if strip.end % BLOCK == 0u || strip.end == job.count {
        ends[job.ends + strip.first / BLOCK] = end;
    }
}
