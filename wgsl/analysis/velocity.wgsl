// Reads velocities from stored samples, three to a position. It follows shared/reals.wgsl.

// The bits of a sample, whether it is signed, whether it is a float, and the number of gaps. Then as floats the slope,
// the intercept, and the ends of each gap: the stored values that are no data.
@group(0) @binding(1) var<storage, read> reals: array<u32>;
@group(0) @binding(2) var<storage, read> stored: array<u32>;

// A constant expression must not be NaN.
fn not_a_number() -> f32 {
    var bits = 0x7fc00000u;
    return bitcast<f32>(bits);
}

// The items that hold the first and the last byte of a sample.
fn items_of(sample: u32) -> vec2<u32> {
    let bytes = reals[0] / 8u;
    return (sample * bytes + vec2(0u, bytes - 1u)) / 4u;
}

// Before any scale and offset.
fn stored_value(sample: u32, items: vec2<u32>) -> f32 {
    let width = reals[0];
    let low = (items.x >> (sample * width % 32u)) & (0xffffffffu >> (32u - min(width, 32u)));
    let value = voxwave_real(vec2(low, items.y), width, reals[1] != 0u, reals[2] != 0u);
    for (var gap = 0u; gap < reals[3]; gap++) {
        if value >= bitcast<f32>(reals[6u + 2u * gap]) && value <= bitcast<f32>(reals[7u + 2u * gap]) {
            return not_a_number();
        }
    }
    return value;
}

fn stored_at(sample: u32) -> f32 {
    let items = items_of(sample);
    return stored_value(sample, vec2(stored[items.x], stored[items.y]));
}

fn slope() -> f32 {
    return bitcast<f32>(reals[4]);
}

fn intercept() -> f32 {
    return bitcast<f32>(reals[5]);
}

fn vector(parts: array<u32, 4>) -> vec4<u32> {
    return vec4(parts[0], parts[1], parts[2], parts[3]);
}

fn position_in(sides: vec4<u32>, index: u32) -> vec4<u32> {
    let rows = index / sides.x;
    return vec4(index % sides.x, rows % sides.y, rows / sides.y % sides.z, rows / sides.y / sides.z);
}

fn index_in(sides: vec4<u32>, at: vec4<u32>) -> u32 {
    return ((at.w * sides.z + at.z) * sides.y + at.y) * sides.x + at.x;
}
