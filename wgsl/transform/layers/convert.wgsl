// From packed samples to layers of numbers, one brick to a job and one sample to a thread.

struct Job {
    lens: Lens,
    // In `numbers`: the high bits, then the low bits, the fine bits and the mask if there are any.
    layers: Long,
}

const THREADS = 256u;

@group(0) @binding(3) var<storage, read_write> numbers: array<u32>;

@compute @workgroup_size(THREADS)
fn convert(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let lens = task.job.lens;
    let index = task.group * THREADS + thread;
    if index >= lens.count {
        return;
    }
    let key = key_at(lens, index);
    let layers = layers_of(lens, key);
    var at = task.job.layers.x + index;
    numbers[at] = layers.x;
    if lens.low_bits > 0u {
        at += lens.count;
        numbers[at] = layers.y;
    }
    if lens.kind == LINEAR {
        at += lens.count;
        numbers[at] = layers.z;
    }
    if lens.special_count > 0u {
        numbers[at + lens.count] = label_of(lens, key);
    }
}
