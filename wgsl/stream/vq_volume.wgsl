// Samples a volume of the vq coder where it lies. The constants for its binding, and coder/vq/word.wgsl, come before this text.

// The volume's size along x, y and z; a brick's along x, y, z and t; 1 if the samples are integers; the time step.
// Then for each brick: where its plane, its mask or 0, and its special values begin; and as floats its unit, the two parts
// of its base, and the four values of its fence.
@group(VOXWAVE_GROUP) @binding(VOXWAVE_BINDING) var<storage, read> voxwave_table: array<u32>;

struct VoxwaveSample {
    value: f32,
    level: i32,
}

fn voxwave_triple(first: u32) -> vec3<u32> {
    return vec3(voxwave_table[first], voxwave_table[first + 1u], voxwave_table[first + 2u]);
}

fn voxwave_float(item: u32) -> f32 {
    return bitcast<f32>(voxwave_table[item]);
}

fn voxwave_voxel(position: vec3<u32>) -> f32 {
    let size = voxwave_triple(0u);
    let sides = voxwave_triple(3u);
    let counts = (size + sides - 1u) / sides;
    let brick = min(position, size - 1u) / sides;
    let time = vec2(voxwave_table[8] / voxwave_table[6], voxwave_table[8] % voxwave_table[6]);
    let entry = 9u + 10u * (((time.x * counts.z + brick.z) * counts.y + brick.y) * counts.x + brick.x);
    let at = min(position, size - 1u) - brick * sides + vec3(0u, 0u, time.y * min(sides.z, size.z - brick.z * sides.z));
    if voxwave_table[entry + 1u] != 0u {
        let label = u32(voxwave_word(voxwave_table[entry + 1u], at));
        if label != 0u {
            return voxwave_float(voxwave_table[entry + 2u] + label - 1u);
        }
    }
    let part = f32(voxwave_word(voxwave_table[entry], at)) * voxwave_float(entry + 3u) + voxwave_float(entry + 4u);
    let whole = select(part, round(part), voxwave_table[7] != 0u) + voxwave_float(entry + 5u);
    let value = clamp(whole, voxwave_float(entry + 6u), voxwave_float(entry + 7u));
    return select(value, voxwave_float(entry + 9u), voxwave_float(entry + 8u) <= value && value < voxwave_float(entry + 9u));
}

// Takes the nearest sample along the axes that `snaps` names.
fn voxwave_snapped(position: vec3<f32>, finest: u32, snaps: vec3<bool>) -> VoxwaveSample {
    let at = clamp(position, vec3(0.0), vec3<f32>(voxwave_triple(0u) - 1u));
    let snapped = select(at, floor(at + 0.5), snaps);
    let part = fract(snapped);
    var sum = 0.0;
    for (var corner = 0u; corner < 8u; corner++) {
        let beyond = (vec3(corner) >> vec3(0u, 1u, 2u)) & vec3(1u);
        let shares = select(1.0 - part, part, beyond != vec3(0u));
        if all(shares > vec3(0.0)) {
            sum += shares.x * shares.y * shares.z * voxwave_voxel(vec3<u32>(snapped) + beyond);
        }
    }
    return VoxwaveSample(sum, 0);
}

fn voxwave_sample(position: vec3<f32>, finest: u32) -> VoxwaveSample {
    return voxwave_snapped(position, finest, vec3(false));
}
