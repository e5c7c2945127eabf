// The largest of some items: within a thread, then a workgroup, then across workgroups.

struct Job {
    first: u32,
    count: u32,
    // In `maxima`.
    result: u32,
}

@group(0) @binding(1) var<storage, read> items: array<u32>;
@group(0) @binding(2) var<storage, read_write> maxima: array<atomic<u32>>;

var<workgroup> largest: atomic<u32>;

@compute @workgroup_size(THREADS)
fn maximum(invocation: Invocation) {
    let strip = find_strip(invocation, STRIP);
    var own = 0u;
    for (var index = strip.first; index < strip.end; index++) {
        own = max(own, items[strip.job.first + index]);
    }
    atomicMax(&largest, own);
    workgroupBarrier();
    if invocation.thread == 0u {
        atomicMax(&maxima[strip.job.result], atomicLoad(&largest));
    }
}
