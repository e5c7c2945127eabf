// A thread decodes one block of codewords, from the end of the block before.

struct Job {
    symbols: Symbols,
    count: u32,
    // Where the job's part of each of these buffers begins.
    tables: u32,
    packed: u32,
    ends: u32,
    // In bits.
    capacity: u32,
    fault: u32,
}

const BLOCK = 256u;
const LONGEST = 20u;

@group(0) @binding(1) var<storage, read_write> items: array<u32>;
// A code's table has two items for each length: the first 20-bit window that begins with a longer
// codeword, and what to add to a codeword to find its entry. An entry is the symbol's leading bits
// above 5 bits that count its raw ones.
@group(0) @binding(2) var<storage, read> tables: array<u32>;
@group(0) @binding(3) var<storage, read> packed: array<u32>;
@group(0) @binding(4) var<storage, read> ends: array<u32>;
@group(0) @binding(5) var<storage, read_write> faults: array<atomic<u32>>;

fn take_symbol(table: u32) -> u32 {
    let window = top_bits(peek(), LONGEST);
    var length = 1u;
    while length < LONGEST && window >= tables[table + 2u * length - 2u] {
        length++;
    }
    let entry = tables[table + tables[table + 2u * length - 1u] + take(length)];
    return ((entry >> 5u) << (entry & 31u)) | take(entry & 31u);
}

@compute @workgroup_size(THREADS)
fn huffman_decode(invocation: Invocation) {
    let block = find_strip(invocation, BLOCK);
    if block.first == block.end {
        return;
    }
    let job = block.job;
    var start = 0u;
    if block.number > 0u {
        start = ends[job.ends + block.number - 1u];
    }
    start_reading(job.packed, start);
    var bytes = 0u;
    for (var index = block.first; index < block.end; index++) {
        let symbol = take_symbol(job.tables);
        if job.symbols.are_bytes == 0u {
            items[job.symbols.first + index] = symbol;
        } else {
            bytes = (bytes >> 8u) | (symbol << 24u);
            if index % 4u == 3u {
                items[job.symbols.first + index / 4u] = bytes;
            }
        }
    }
    if reader_position != ends[job.ends + block.number] || reader_position > job.capacity {
        atomicStore(&faults[job.fault], 1u);
    }
}
