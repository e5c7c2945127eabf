// The bits that any magnitude in a code-block has, with a workgroup to each block. The host takes
// the number of bit planes from them, and skips empty blocks.

struct Job {
    box: Block,
    result: u32,
}

const THREADS = 64u;

@group(0) @binding(2) var<storage, read_write> results: array<atomic<u32>>;

@compute @workgroup_size(THREADS)
fn ebcot_survey(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let box = task.job.box;
    var bits = 0u;
    for (var index = thread; task.exists && index < box.width * box.height * box.depth; index += THREADS) {
        let word = words[address(box, position(index, size_of(box)))];
        bits |= select(u32(word), 0u - u32(word), word < 0);
    }
    if bits != 0u {
        atomicOr(&results[task.job.result], bits);
    }
}
