// One output of a matrix that is applied to the words at each place of some planes, with a thread for two words.

struct Job {
    output: Block,
    // Unless it is empty, the result is taken from it.
    minuend: Block,
    first_input: u32,
    inputs: u32,
    first_weight: u32,
    after: i32,
}

struct Input {
    plane: Block,
    before: i32,
}

const THREADS = 256u;
const FURTHER_BITS = 2u;

@group(0) @binding(4) var<storage, read> inputs: array<Input>;
@group(0) @binding(5) var<storage, read> weights: array<i32>;

@compute @workgroup_size(THREADS)
fn project_channels(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let at = pair_position(task.group * THREADS + thread, job.output);
    var upper = NO_PRODUCTS;
    var lower = NO_PRODUCTS;
    for (var index = 0u; index < job.inputs; index++) {
        let input = inputs[job.first_input + index];
        let pair = pair_at(input.plane, at) - input.before;
        let weight = weights[job.first_weight + index];
        upper += product(pair.x, weight);
        lower += product(pair.y, weight);
    }
    let sums = vec2(whole_part(upper), whole_part(lower)) + (1 << (FURTHER_BITS - 1u));
    set_result(job.output, job.minuend, at, (sums >> vec2(FURTHER_BITS)) + job.after);
}
