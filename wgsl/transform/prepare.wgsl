// Between packed samples and planes of words, one channel to a job.

struct Job {
    // The channel's plane and mask. The three planes of a colour transform follow one another.
    plane: Block,
    mask: Block,
    // In `samples`: the channel's first u32, and how many each channel takes.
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

@group(0) @binding(2) var<storage, read_write> samples: array<u32>;
@group(0) @binding(3) var<storage, read> values: array<i32>;

fn sample(job: Job, first: u32, index: u32) -> i32 {
    let per_item = 32u / job.sample_bits;
    let spare = 32u - job.sample_bits;
    let raised = samples[first + index / per_item] << (spare - index % per_item * job.sample_bits);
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

fn word_count(block: Block) -> u32 {
    return block.width * block.height * block.depth;
}

fn forward_word(job: Job, index: u32) -> i32 {
    if job.colour == 0u {
        return to_word(job, sample(job, job.first, index));
    }
    let first = job.first - (job.colour - 1u) * job.channel_stride;
    let red = to_word(job, sample(job, first, index));
    let green = to_word(job, sample(job, first + job.channel_stride, index));
    let blue = to_word(job, sample(job, first + 2u * job.channel_stride, index));
    let orange = wrap(job.plane, red - blue);
    let purple = blue + (orange >> 1u);
    let greenness = wrap(job.plane, green - purple);
    return wrap(job.plane, vec3(purple + (greenness >> 1u), orange, greenness)[job.colour - 1u]);
}

fn inverse_word(job: Job, index: u32) -> i32 {
    if job.colour == 0u {
        return words[job.plane.offset + index];
    }
    let stride = word_count(job.plane);
    let first = job.plane.offset - (job.colour - 1u) * stride + index;
    let orange = words[first + stride];
    let greenness = words[first + 2u * stride];
    let purple = words[first] - (greenness >> 1u);
    let blue = purple - (orange >> 1u);
    return wrap(job.plane, vec3(blue + orange, greenness + purple, blue)[job.colour - 1u]);
}

fn to_sample(job: Job, index: u32) -> i32 {
    if job.fill_count > 0u {
        let fill = u32(words[job.mask.offset + index] - 1);
        if fill < job.fill_count {
            return values[job.fills + fill];
        }
    }
    let word = inverse_word(job, index);
    if job.palette_size == 0u {
        return word + job.offset;
    }
    let half = i32(job.palette_size / 2u);
    let rank = clamp(word, -half, i32(job.palette_size) - 1 - half) + half;
    return values[job.fills + job.fill_count + u32(rank)];
}

@compute @workgroup_size(THREADS)
fn prepare_forward(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let index = task.group * THREADS + thread;
    if index < word_count(job.plane) {
        words[job.plane.offset + index] = forward_word(job, index);
        if job.fill_count > 0u {
            words[job.mask.offset + index] = mask_word(job, sample(job, job.first, index));
        }
    }
}

// A thread packs one u32, so that no two write to the same one.
@compute @workgroup_size(THREADS)
fn prepare_inverse(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let item = task.group * THREADS + thread;
    if item < job.channel_stride {
        let per_item = 32u / job.sample_bits;
        let spare = 32u - job.sample_bits;
        var packed = 0u;
        for (var part = 0u; part < per_item; part++) {
            let index = min(item * per_item + part, word_count(job.plane) - 1u);
            packed |= (u32(to_sample(job, index)) << spare) >> (spare - part * job.sample_bits);
        }
        samples[job.first + item] = packed;
    }
}
