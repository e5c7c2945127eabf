// Predicts channels from those before them, in place. A thread takes two words through all channels.

struct Job {
    first_channel: u32,
    channels: u32,
    is_inverse: u32,
}

struct Channel {
    plane: Block,
    first_weight: u32,
    weights: u32,
}

const THREADS = 256u;

@group(0) @binding(4) var<storage, read> channels: array<Channel>;
@group(0) @binding(5) var<storage, read> weights: array<i32>;

@compute @workgroup_size(THREADS)
fn mix_channels(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let at = pair_position(task.group * THREADS + thread, channels[job.first_channel].plane);
    for (var turn = 1u; turn < job.channels; turn++) {
        let number = job.first_channel + select(job.channels - turn, turn, job.is_inverse != 0u);
        let channel = channels[number];
        var upper = NO_PRODUCTS;
        var lower = NO_PRODUCTS;
        for (var source = 0u; source < channel.weights; source++) {
            let pair = pair_at(channels[number - 1u - source].plane, at);
            let weight = weights[channel.first_weight + source];
            upper += product(pair.x, weight);
            lower += product(pair.y, weight);
        }
        let amounts = vec2(whole_part(upper), whole_part(lower));
        let pair = pair_at(channel.plane, at) + select(-amounts, amounts, job.is_inverse != 0u);
        set_pair(channel.plane, at, vec2(wrap(channel.plane, pair.x), wrap(channel.plane, pair.y)));
    }
}
