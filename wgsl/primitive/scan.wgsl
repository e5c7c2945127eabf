// Exclusive prefix sums by reduce-then-scan, which needs no workgroup to wait for another.

struct Job {
    count: u32,
}

const THREADS = 64u;
const ITEMS_PER_THREAD = 4u;
// Threads add up their sums in teams, and then the teams' sums.
const TEAM = 8u;

@group(0) @binding(1) var<storage, read_write> items: array<u32>;
// One for each workgroup's tile.
@group(0) @binding(2) var<storage, read_write> tile_sums: array<u32>;

var<workgroup> thread_sums: array<u32, THREADS>;
var<workgroup> team_sums: array<u32, TEAM>;

fn load_own(task: Task, thread: u32) -> vec4<u32> {
    var own = vec4(0u);
    let first = (task.group * THREADS + thread) * ITEMS_PER_THREAD;
    for (var index = first; index < min(first + ITEMS_PER_THREAD, task.job.count); index++) {
        own[index - first] = items[index];
    }
    return own;
}

// The sum of `value` over the earlier threads of the workgroup.
fn sum_before(thread: u32, value: u32) -> u32 {
    thread_sums[thread] = value;
    workgroupBarrier();
    var sum = 0u;
    for (var other = thread - thread % TEAM; other < thread; other++) {
        sum += thread_sums[other];
    }
    if thread % TEAM == TEAM - 1u {
        team_sums[thread / TEAM] = sum + value;
    }
    workgroupBarrier();
    for (var team = 0u; team < thread / TEAM; team++) {
        sum += team_sums[team];
    }
    return sum;
}

@compute @workgroup_size(THREADS)
fn scan_reduce(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    let own = dot(load_own(task, thread), vec4(1u));
    let before = sum_before(thread, own);
    if thread == THREADS - 1u {
        tile_sums[task.group] = before + own;
    }
}

// By now `tile_sums` has been scanned itself.
@compute @workgroup_size(THREADS)
fn scan_tiles(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    let own = load_own(task, thread);
    var sum = tile_sums[task.group] + sum_before(thread, dot(own, vec4(1u)));
    let first = (task.group * THREADS + thread) * ITEMS_PER_THREAD;
    for (var index = first; index < min(first + ITEMS_PER_THREAD, task.job.count); index++) {
        items[index] = sum;
        sum += own[index - first];
    }
}
