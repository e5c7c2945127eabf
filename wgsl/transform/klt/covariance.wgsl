// Exact sums of the products of channels, as in src/transform/klt/covariance/. A workgroup takes one pair of channels.

struct Job {
    channels: u32,
    words: u32,
    stride: u32,
    lag: u32,
    places: u32,
    // In `sums`.
    first: u32,
    shift: u32,
}

const THREADS = 64u;
const LOW_BITS = 14u;
const LARGEST = (1 << 14u) - 1;

@group(0) @binding(1) var<storage, read> planes: array<i32>;
@group(0) @binding(2) var<storage, read_write> sums: array<i32>;

var<workgroup> total: array<atomic<i32>, 2>;

fn value(job: Job, channel: u32, place: u32) -> i32 {
    if channel >= job.channels {
        return 1;
    }
    let at = channel * job.words + place * job.stride;
    let word = planes[at + job.lag] - select(0, planes[at], job.lag > 0u);
    return clamp((word + ((1 << job.shift) >> 1u)) >> job.shift, -LARGEST, LARGEST);
}

@compute @workgroup_size(THREADS)
fn sum_products(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    var one = 0u;
    for (var bit = 256u; bit > 0u; bit >>= 1u) {
        one += select(0u, bit, (one + bit) * (one + bit + 1u) / 2u <= task.group);
    }
    let other = task.group - one * (one + 1u) / 2u;
    var own = vec2(0);
    for (var place = thread; place < job.places && task.exists; place += THREADS) {
        let product = value(job, one, place) * value(job, other, place);
        own += vec2(product >> LOW_BITS, product & ((1 << LOW_BITS) - 1));
    }
    atomicAdd(&total[0], own.x);
    atomicAdd(&total[1], own.y);
    workgroupBarrier();
    if thread < 2u && task.exists {
        sums[job.first + 2u * task.group + thread] = atomicLoad(&total[thread]);
    }
}
