// From packed samples to planes of words, one channel to a job and two rows to a thread.

struct Job {
    plane: Block,
    mask: Block,
    // In `samples`, counted in samples: the first of the channel, or with a colour transform of the
    // first channel, and how far apart the channels are.
    first: u32,
    channel_stride: u32,
    sample_bits: u32,
    is_signed: u32,
    // 0 without a colour transform, or else 1 plus the number of the channel.
    colour: u32,
    // In `values`: the fill values, then the palette.
    fills: u32,
    fill_count: u32,
    palette_size: u32,
    offset: i32,
    substitute: i32,
}

const THREADS = 256u;

@group(0) @binding(4) var<storage, read> samples: array<u32>;
@group(0) @binding(5) var<storage, read> values: array<i32>;

fn sample(job: Job, index: u32) -> i32 {
    let shift = 5u - firstLeadingBit(job.sample_bits);
    let spare = 32u - job.sample_bits;
    let raised = samples[index >> shift] << (spare - ((index * job.sample_bits) & 31u));
    return select(i32(raised >> spare), i32(raised) >> spare, job.is_signed != 0u);
}

fn mask_word(job: Job, value: i32) -> i32 {
    for (var fill = 0u; fill < job.fill_count; fill++) {
        if values[job.fills + fill] == value {
            return i32(fill) + 1;
        }
    }
    return 0;
}

fn to_word(job: Job, sample: i32) -> i32 {
    let value = select(sample, job.substitute, mask_word(job, sample) != 0);
    if job.palette_size == 0u {
        return wrap(job.plane, value - job.offset);
    }
    let palette = job.fills + job.fill_count;
    let distance = u32(value - values[palette]);
    var low = 0u;
    var high = job.palette_size;
    while low < high {
        let middle = (low + high) / 2u;
        if u32(values[palette + middle] - values[palette]) < distance {
            low = middle + 1u;
        } else {
            high = middle;
        }
    }
    return wrap(job.plane, i32(low) - i32(job.palette_size / 2u));
}

fn forward_word(job: Job, index: u32) -> i32 {
    let first = to_word(job, sample(job, index));
    if job.colour == 0u {
        return first;
    }
    let green = to_word(job, sample(job, index + job.channel_stride));
    let blue = to_word(job, sample(job, index + 2u * job.channel_stride));
    let orange = wrap(job.plane, first - blue);
    let purple = blue + (orange >> 1u);
    let greenness = wrap(job.plane, green - purple);
    return wrap(job.plane, vec3(purple + (greenness >> 1u), orange, greenness)[job.colour - 1u]);
}

@compute @workgroup_size(THREADS)
fn prepare_forward(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let top = pair_position(task.group * THREADS + thread, job.plane);
    if top.z >= job.plane.depth {
        return;
    }
    var pair = vec2(0);
    var labels = vec2(0);
    for (var row = 0u; row < 2u; row++) {
        let y = min(top.y + row, job.plane.height - 1u);
        let index = job.first + (top.z * job.plane.height + y) * job.plane.width + top.x;
        pair = vec2(pair.y, forward_word(job, index));
        if job.fill_count > 0u {
            labels = vec2(labels.y, mask_word(job, sample(job, index + (max(job.colour, 1u) - 1u) * job.channel_stride)));
        }
    }
    set_pair(job.plane, top, pair);
    set_pair(job.mask, top, labels);
}
