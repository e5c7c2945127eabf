// Packs the words of a plane's streams two to a u32, one stream after another, so that little
// more than the compressed bytes is read back.

struct Job {
    // In `cursors`: this stream's, and that of the plane's first stream.
    cursor: u32,
    first_cursor: u32,
    // In `words`: where this stream ends.
    stream: u32,
    // In `packed`: the plane's room.
    first: u32,
    end: u32,
    threads: u32,
}

const THREADS = 256u;
const CURSOR_ITEMS = 33u;

@group(0) @binding(2) var<storage, read> cursors: array<u32>;
@group(0) @binding(3) var<storage, read_write> packed: array<u32>;

fn length_at(cursor: u32) -> u32 {
    return cursors[cursor + CURSOR_ITEMS - 1u];
}

@compute @workgroup_size(THREADS)
fn ans_pack(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    let job = task.job;
    var first = job.first;
    for (var earlier = job.first_cursor; earlier < job.cursor; earlier += CURSOR_ITEMS) {
        first += divide_up(length_at(earlier), 2u);
    }
    let length = length_at(job.cursor);
    let count = min(divide_up(length, 2u), job.end - min(first, job.end));
    for (var item = task.group * THREADS + thread; item < count; item += job.threads) {
        let low = job.stream - length + 2u * item;
        packed[first + item] = u32(words[low]) | (u32(words[min(low + 1u, job.stream - 1u)]) << 16u);
    }
}
