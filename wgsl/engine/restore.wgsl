// Turns the decoded planes of one channel into samples of any type, in integer arithmetic, and writes
// a region of a level with any strides. A key is an integer that sorts like its sample.

struct Job {
    // In `channels`: the first layer's. Those of the low bits, the fine bits and the mask follow, if there are any.
    channel: u32,
    layers: u32,
    // The part's first position in the brick, and its size with frames stacked.
    first_t: u32,
    first_z: u32,
    first_y: u32,
    first_x: u32,
    depth: u32,
    height: u32,
    width: u32,
    // The slices of one frame.
    brick_depth: u32,
    part_depth: u32,
    level: u32,
    // How many threads share a row, and the most samples that each writes.
    row_threads: u32,
    thread_samples: u32,
    // In samples of the output.
    first: u32,
    stride_t: u32,
    stride_z: u32,
    stride_y: u32,
    stride_x: u32,
    sample_bytes: u32,
    is_float: u32,
    is_signed: u32,
    kind: u32,
    low_bits: u32,
    // Those of a scale, or the fraction bits and the field of a knee.
    step: u32,
    exponent: i32,
    base_low: u32,
    base_high: u32,
    // The keys that direct and scaled samples are clamped to.
    lowest_low: u32,
    lowest_high: u32,
    highest_low: u32,
    highest_high: u32,
    // A scaled sample from the first of these keys up to the second becomes the second.
    from_low: u32,
    from_high: u32,
    to_low: u32,
    to_high: u32,
    // In `values`: the dictionary or the stored samples, and the keys that the mask carries. For stored
    // samples, the length is how many come before the channel's.
    table: u32,
    table_length: u32,
    specials: u32,
    special_count: u32,
}

const THREADS = 256u;
const SIGN = 0x80000000u;

const DIRECT = 0u;
const SCALED = 1u;
const KEYS = 2u;
const DICTIONARY = 3u;
const STORED = 4u;
const LINEAR = 5u;

@group(0) @binding(7) var<storage, read_write> samples: array<atomic<u32>>;

fn long_value(first: u32, index: u32) -> Long {
    return Long(values[first + 2u * index], values[first + 2u * index + 1u]);
}

// The bits of the float nearest to magnitude * 2^exponent.
fn float_bits(job: Job, magnitude: Long) -> Long {
    if all(magnitude == Long()) {
        return Long();
    }
    let fraction_bits = select(select(23, 10, job.sample_bytes == 2u), 52, job.sample_bytes == 8u);
    let largest = select(select(127, 15, job.sample_bytes == 2u), 1023, job.sample_bytes == 8u);
    let top = select(firstLeadingBit(magnitude.x), 32u + firstLeadingBit(magnitude.y), magnitude.y != 0u);
    let exponent = max(i32(top) + job.exponent, 1 - largest);
    if exponent > largest {
        return long_shift_up(long(2 * largest + 1), u32(fraction_bits));
    }
    // The leading one of the significand adds the last 1 to the exponent's field.
    let significand = long_round(magnitude, exponent - fraction_bits - job.exponent);
    return long_add(long_shift_up(long(exponent + largest - 1), u32(fraction_bits)), significand);
}

fn scaled_key(job: Job, value: Long) -> Long {
    let is_negative = long_is_negative(value);
    let magnitude = select(value, long_negate(value), is_negative);
    if job.is_float != 0u {
        let bits = float_bits(job, magnitude);
        return select(bits, ~bits, is_negative);
    }
    let whole = long_round(magnitude, -job.exponent);
    if job.sample_bytes == 8u && job.is_signed == 0u {
        return select(whole, Long(), is_negative) ^ Long(0u, SIGN);
    }
    return select(whole, long_negate(whole), is_negative);
}

fn join_at_knee(coarse: i32, fine: i32, fraction_bits: u32, field: u32) -> i32 {
    let sign = coarse >> 31u;
    let size = u32(coarse ^ sign);
    let lost = fraction_bits - min(firstLeadingBit(size), fraction_bits);
    let rest = (size << lost) + ((field - 1u - lost) << fraction_bits);
    return (select(i32(rest), 0, size == 0u) + fine) ^ sign;
}

fn key_at(job: Job, at: vec3<u32>) -> Long {
    let number_layers = 1u + min(job.low_bits, 1u);
    var high = 0;
    var low = 0u;
    for (var layer = 0u; layer < job.layers; layer++) {
        let own = number_at(job.channel + layer, at);
        if layer == 0u {
            high = own;
        } else if layer < number_layers {
            low = u32(own) & (0xffffffffu >> (32u - job.low_bits));
        } else if layer == number_layers && job.kind == LINEAR {
            high = join_at_knee(high, own, job.step, u32(job.exponent));
        } else if u32(own - 1) < job.special_count {
            return long_value(job.specials, u32(own - 1));
        }
    }
    let number = long_shift_up(long(high), job.low_bits) | Long(low, 0u);
    let base = Long(job.base_low, job.base_high);
    let lowest = Long(job.lowest_low, job.lowest_high);
    let highest = Long(job.highest_low, job.highest_high);
    if job.kind == SCALED {
        let key = long_clamp(scaled_key(job, long_add(long_multiply(number, job.step), base)), lowest, highest);
        let beside = Long(job.to_low, job.to_high);
        return select(key, beside, long_less(key, beside) && !long_less(key, Long(job.from_low, job.from_high)));
    }
    if job.kind == KEYS || job.kind == LINEAR {
        return long_add(number, base);
    }
    if job.kind == DICTIONARY {
        return long_value(job.table, long_clamp(number, Long(), Long(job.table_length - 1u, 0u)).x);
    }
    // Direct numbers are modulo 2^32, so one outside the span goes to the nearer end.
    if number.x - lowest.x <= highest.x - lowest.x {
        return number;
    }
    return select(lowest, highest, number.x - highest.x < lowest.x - number.x);
}

// `at` is a position in the part.
fn sample_bits(job: Job, at: vec3<u32>) -> Long {
    if job.kind == STORED {
        let index = job.table_length + (at.z * job.height + at.y) * job.width + at.x;
        if job.sample_bytes == 8u {
            return long_value(job.table, index);
        }
        let byte = index * job.sample_bytes;
        return Long(values[job.table + byte / 4u] >> (byte % 4u * 8u), 0u);
    }
    let stacked = (job.first_t + at.z / job.part_depth) * job.brick_depth;
    let first = vec3(job.first_x, job.first_y, job.first_z + stacked);
    let key = key_at(job, first + (vec3(at.xy, at.z % job.part_depth) << vec3(job.level)));
    if job.is_float == 0u {
        return key ^ Long(0u, select(SIGN, 0u, job.is_signed != 0u));
    }
    if job.sample_bytes < 8u {
        let sign = 1u << (8u * job.sample_bytes - 1u);
        return Long(select(key.x, key.x ^ (sign - 1u), (key.x & sign) != 0u), 0u);
    }
    return select(key, key ^ ~Long(0u, SIGN), long_is_negative(key));
}

// A thread writes the samples of its row that lie in one u32, or else a single sample.
@compute @workgroup_size(THREADS)
fn restore(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let own = position(task.group * THREADS + thread, vec3(job.row_threads, job.height, job.depth));
    if own.z >= job.depth {
        return;
    }
    let row = job.first + own.z / job.part_depth * job.stride_t + own.z % job.part_depth * job.stride_z + own.y * job.stride_y;
    let lead = row & (job.thread_samples - 1u);
    let end = min((own.x + 1u) * job.thread_samples - lead, job.width);
    var bits = Long();
    var written = 0u;
    var byte = 0u;
    for (var x = max(own.x * job.thread_samples, lead) - lead; x < end; x++) {
        let sample = sample_bits(job, vec3(x, own.yz));
        byte = (row + x * job.stride_x) * job.sample_bytes;
        let place = (0xffffffffu >> (32u - 8u * min(job.sample_bytes, 4u))) << (byte % 4u * 8u);
        bits = Long(bits.x | ((sample.x << (byte % 4u * 8u)) & place), sample.y);
        written |= place;
    }
    if written == 0xffffffffu {
        atomicStore(&samples[byte / 4u], bits.x);
        if job.sample_bytes == 8u {
            atomicStore(&samples[byte / 4u + 1u], bits.y);
        }
    } else if written != 0u {
        // Samples of other rows and bricks may share this u32.
        atomicAnd(&samples[byte / 4u], ~written);
        atomicOr(&samples[byte / 4u], bits.x);
    }
}
