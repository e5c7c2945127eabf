// Passes whose output has a variable length give each thread a strip of consecutive items. One
// dispatch measures the strips, a scan places them, and another dispatch writes them.

const THREADS = 64u;
const STRIP = 8u;

struct Invocation {
    @builtin(workgroup_id) workgroup: vec3<u32>,
    @builtin(local_invocation_index) thread: u32,
}

struct Strip {
    job: Job,
    // Within the job.
    number: u32,
    // Its items. There are none for the threads beyond a job's end.
    first: u32,
    end: u32,
}

// The job's `count` items are cut into strips of `length`.
fn find_strip(invocation: Invocation, length: u32) -> Strip {
    let task = find_task(invocation.workgroup);
    let number = task.group * THREADS + invocation.thread;
    let first = select(task.job.count, min(number * length, task.job.count), task.exists);
    return Strip(task.job, number, first, min(first + length, task.job.count));
}
