// Undoes lifting along z with more than two taps, which only version 1 writes. It runs in place,
// after the slices, with a thread for each pair of columns.

fn sum_at(region: Block, at: vec3<u32>, reach: u32) -> vec2<i32> {
    let sum = pair_at(region, vec3(at.xy, mirror(at.z - reach, region.depth))) + pair_at(region, vec3(at.xy, mirror(at.z + reach, region.depth)));
    return vec2(wrap(region, sum.x), wrap(region, sum.y));
}

fn subtract(region: Block, at: vec3<u32>, amount: vec2<i32>) {
    let pair = pair_at(region, at) - amount;
    set_pair(region, at, vec2(wrap(region, pair.x), wrap(region, pair.y)));
}

@compute @workgroup_size(THREADS)
fn wavelet_v1_inverse_z(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let code = task.job.along_z;
    let region = blocks[task.job.blocks + REGION];
    let column = pair_position(task.group * THREADS + thread, region);
    if !task.exists || column.z > 0u {
        return;
    }
    for (var z = 0u; z < region.depth && code < NO_UPDATE; z += 2u) {
        let at = vec3(column.xy, z);
        subtract(region, at, amounts(code, 1u, sum_at(region, at, 1u).xyxy).xy);
    }
    for (var z = 1u; z < region.depth; z += 2u) {
        let at = vec3(column.xy, z);
        let near = vec4(sum_at(region, at, 1u), sum_at(region, at, 3u));
        let far = vec4(sum_at(region, at, 5u), sum_at(region, at, 7u));
        subtract(region, at, vec2(long_amount(code, vec4(near.xz, far.xz)), long_amount(code, vec4(near.yw, far.yw))));
    }
}
