// One dispatch runs many jobs of different sizes. Each shader defines its own `Job`.

const GROUPS_PER_ROW = 32768u;

struct Entry {
    first_group: u32,
    groups: u32,
    job: Job,
}

@group(0) @binding(0) var<storage, read> entries: array<Entry>;

struct Task {
    job: Job,
    // This workgroup's number within its job.
    group: u32,
    // False for the workgroups that only fill the last row of the dispatch.
    exists: bool,
}

fn find_task(workgroup: vec3<u32>) -> Task {
    let group = workgroup.y * GROUPS_PER_ROW + workgroup.x;
    var low = 0u;
    var high = arrayLength(&entries);
    while high - low > 1u {
        let middle = (low + high) / 2u;
        if entries[middle].first_group <= group {
            low = middle;
        } else {
            high = middle;
        }
    }
    let entry = entries[low];
    return Task(entry.job, group - entry.first_group, group - entry.first_group < entry.groups);
}

fn divide_up(value: u32, divisor: u32) -> u32 {
    return (value + divisor - 1u) / divisor;
}
