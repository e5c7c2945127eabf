// Sums up the keys of a brick's samples, or the numbers of one of its layers outside the holes.

struct Job {
    lens: Lens,
    among: Keys,
    // 0 for the keys, or else 1 plus the number of the layer.
    subject: u32,
    // Whether to look at those that are not `among` the keys.
    is_outside: u32,
    // In `answers`.
    first: u32,
    // For `distinct`: how many it lists, and its hash table in `slots`, which has 2^slot_bits items.
    most: u32,
    first_slot: u32,
    slot_bits: u32,
}

const THREADS = 256u;
const THREAD_SAMPLES = 64u;

@group(0) @binding(3) var<storage, read_write> answers: array<atomic<u32>>;
@group(0) @binding(4) var<storage, read_write> slots: array<atomic<u32>>;

struct Seen {
    value: Long,
    counts: bool,
}

fn seen_at(job: Job, index: u32) -> Seen {
    var value = key_at(job.lens, index);
    if job.subject > 0u {
        if label_of(job.lens, value) != 0u {
            return Seen(value, false);
        }
        let layers = layers_of(job.lens, value);
        value = long(i32(select(layers.x, layers.y, job.subject == 2u)));
    }
    return Seen(value, holds(job.among, value) != (job.is_outside != 0u));
}

fn sample_index(group: u32, turn: u32, thread: u32) -> u32 {
    return (group * THREAD_SAMPLES + turn) * THREADS + thread;
}

struct Summary {
    low: Long,
    high: Long,
    // Each is the most of any float: less its lowest set bit, its highest, how far apart they are,
    // and whether it is -0.
    bits: vec4<i32>,
    count: u32,
}

const SUMMARY_ITEMS = 9u;
const NO_BITS = vec4(-0x7fffffff, -0x7fffffff - 1, 0, 0);

var<workgroup> summaries: array<Summary, THREADS>;

fn both(one: Summary, other: Summary) -> Summary {
    let low = select(one.low, other.low, long_less(other.low, one.low));
    let high = select(one.high, other.high, long_less(one.high, other.high));
    return Summary(low, high, max(one.bits, other.bits), one.count + other.count);
}

fn bits_of(lens: Lens, key: Long) -> vec4<i32> {
    let float = float_of(lens, key);
    let set_bits = float.significand;
    if all(set_bits == Long()) {
        return vec4(NO_BITS.xyz, i32(long_is_negative(key)));
    }
    let lowest = i32(select(firstTrailingBit(set_bits.x), 32u + firstTrailingBit(set_bits.y), set_bits.x == 0u));
    let highest = i32(select(firstLeadingBit(set_bits.x), 32u + firstLeadingBit(set_bits.y), set_bits.y != 0u));
    return vec4(-lowest - float.exponent, highest + float.exponent, highest - lowest, 0);
}

// Each workgroup leaves a summary, and the host joins them.
@compute @workgroup_size(THREADS)
fn summarize(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    var own = Summary(~Long(0u, SIGN), Long(0u, SIGN), NO_BITS, 0u);
    for (var turn = 0u; turn < THREAD_SAMPLES && sample_index(task.group, turn, thread) < job.lens.count; turn++) {
        let seen = seen_at(job, sample_index(task.group, turn, thread));
        if seen.counts {
            own = both(own, Summary(seen.value, seen.value, bits_of(job.lens, seen.value), 1u));
        }
    }
    for (var half = THREADS / 2u; half > 0u; half /= 2u) {
        if thread >= half && thread < 2u * half {
            summaries[thread] = own;
        }
        workgroupBarrier();
        if thread < half {
            own = both(own, summaries[thread + half]);
        }
    }
    if thread == 0u && task.exists {
        let first = job.first + task.group * SUMMARY_ITEMS;
        for (var item = 0u; item < 4u; item++) {
            atomicStore(&answers[first + item], vec4(own.low, own.high)[item]);
            atomicStore(&answers[first + 4u + item], u32(own.bits[item]));
        }
        atomicStore(&answers[first + 8u], own.count);
    }
}

// A slot holds 1 plus the index of a sample with its value, as atomics have only 32 bits. The thread
// that takes a slot lists the value.
fn insert(job: Job, value: Long, index: u32) {
    var slot = ((value.x ^ (value.y * 0x85ebca6bu)) * 0x9e3779b1u) >> (32u - job.slot_bits);
    while atomicLoad(&answers[job.first]) <= job.most {
        let exchange = atomicCompareExchangeWeak(&slots[job.first_slot + slot], 0u, index + 1u);
        if exchange.exchanged {
            let place = atomicAdd(&answers[job.first], 1u);
            if place < job.most {
                atomicStore(&answers[job.first + 1u + 2u * place], value.x);
                atomicStore(&answers[job.first + 2u + 2u * place], value.y);
            }
            return;
        }
        if exchange.old_value != 0u {
            if all(seen_at(job, exchange.old_value - 1u).value == value) {
                return;
            }
            slot = (slot + 1u) & ((1u << job.slot_bits) - 1u);
        }
    }
}

// Leaves the number of distinct values, or more than `most`, and then the values in any order.
@compute @workgroup_size(THREADS)
fn distinct(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    var last = Seen();
    for (var turn = 0u; turn < THREAD_SAMPLES && sample_index(task.group, turn, thread) < job.lens.count; turn++) {
        let index = sample_index(task.group, turn, thread);
        let seen = seen_at(job, index);
        if seen.counts && !(last.counts && all(last.value == seen.value)) {
            insert(job, seen.value, index);
            last = seen;
        }
    }
}
