// Packs samples that lie at any strides, one patch to a job and one item of the output to a thread.

struct Job {
    // In samples of the source, slowest axis first.
    first: u32,
    extent: array<u32, 5>,
    strides: array<u32, 5>,
    sample_bytes: u32,
    // In `packed`.
    first_item: u32,
    items: u32,
}

const THREADS = 256u;

@group(0) @binding(1) var<storage, read> source: array<u32>;
@group(0) @binding(2) var<storage, read_write> packed: array<u32>;

// An index beyond the patch wraps around.
fn first_byte(job: Job, index: u32) -> u32 {
    let rows = index / job.extent[4];
    let slices = rows / job.extent[3];
    let frames = slices / job.extent[2];
    let within = index % job.extent[4] * job.strides[4] + rows % job.extent[3] * job.strides[3] + slices % job.extent[2] * job.strides[2];
    let outer = frames % job.extent[1] * job.strides[1] + frames / job.extent[1] % job.extent[0] * job.strides[0];
    return (job.first + outer + within) * job.sample_bytes;
}

@compute @workgroup_size(THREADS)
fn pack_patches(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let own = task.group * THREADS + thread;
    if own >= job.items {
        return;
    }
    let width = min(job.sample_bytes, 4u);
    var item = 0u;
    for (var byte = 4u * own; byte < 4u * own + 4u; byte += width) {
        let at = first_byte(job, byte / job.sample_bytes) + byte % job.sample_bytes;
        item |= ((source[at / 4u] >> (at % 4u * 8u)) & (0xffffffffu >> (32u - 8u * width))) << (byte % 4u * 8u);
    }
    packed[job.first_item + own] = item;
}
