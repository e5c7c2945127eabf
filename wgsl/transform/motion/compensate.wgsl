// Motion compensation with overlapped blocks, in place. A thread takes one word.

struct Job {
    frame: Block,
    earlier: Block,
    later: Block,
    // In `shifts`.
    first_earlier: u32,
    first_later: u32,
    sources: u32,
    side_bits_z: u32,
    side_bits_y: u32,
    side_bits_x: u32,
    // If not, every block has the full weight.
    has_weights: u32,
    subtracts: u32,
}

const THREADS = 256u;
const WEIGHT_BITS = 6u;

// A vector in quarters of a sample, and a weight.
@group(0) @binding(4) var<storage, read> shifts: array<vec4<i32>>;

var<private> source: Block;

fn source_word(at: vec3<u32>) -> i32 {
    return item_at(source, at);
}

fn weighted(at: vec3<u32>, shift: vec4<i32>) -> i32 {
    if shift.w == 0 {
        return 0;
    }
    let word = word_between(at, shift.xyz * QUARTER, size_of(source));
    return (word >> WEIGHT_BITS) * shift.w + (((word & 63) * shift.w + 32) >> WEIGHT_BITS);
}

fn moved(job: Job, at: vec3<u32>, first_shift: u32) -> i32 {
    let side_bits = vec3(job.side_bits_x, job.side_bits_y, job.side_bits_z);
    let counts = ((size_of(job.frame) - 1u) >> side_bits) + 1u;
    let bits = side_bits + 1u;
    let halves = vec3<i32>(2u * at + 1u - (vec3(1u) << side_bits));
    let share = halves & ((vec3(1) << bits) - 1);
    // What has been blended so far along x, y and z.
    var sums = vec3(0);
    var last = vec4(0);
    var word = 0;
    for (var corner = 0; corner < select(8, 4, share.z == 0); corner++) {
        let is_later = (vec3(corner) & vec3(1, 2, 4)) != vec3(0);
        let block = clamped((halves >> bits) + vec3<i32>(is_later), counts);
        var shift = shifts[first_shift + (block.z * counts.y + block.y) * counts.x + block.x];
        shift.w = select(1 << WEIGHT_BITS, shift.w, job.has_weights != 0u);
        if any(shift != last) {
            word = weighted(at, shift);
            last = shift;
        }
        sums.x = select(word, blend(sums.x, word, share.x, bits.x), is_later.x);
        if is_later.x {
            sums.y = select(sums.x, blend(sums.y, sums.x, share.y, bits.y), is_later.y);
            if is_later.y {
                sums.z = select(sums.y, blend(sums.z, sums.y, share.z, bits.z), is_later.z);
            }
        }
    }
    return sums.z;
}

@compute @workgroup_size(THREADS)
fn compensate(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let at = position(task.group * THREADS + thread, size_of(job.frame));
    if at.z >= job.frame.depth {
        return;
    }
    var amount = 0;
    source = job.earlier;
    for (var number = 0u; number < job.sources; number++) {
        amount += moved(job, at, select(job.first_earlier, job.first_later, number == 1u));
        source = job.later;
    }
    set_item(job.frame, at, item_at(job.frame, at) + select(amount, -amount, job.subtracts != 0u));
}
