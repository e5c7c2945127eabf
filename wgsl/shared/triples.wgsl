// Positions in a box of words in raster order, as (x, y, z). Jobs hold them as arrays, which have no padding.

alias Triple = array<u32, 3>;

fn vector(triple: Triple) -> vec3<u32> {
    return vec3(triple[0], triple[1], triple[2]);
}

fn place_of(index: u32, size: vec3<u32>) -> vec3<u32> {
    return vec3(index % size.x, index / size.x % size.y, index / (size.x * size.y));
}

fn index_of(at: vec3<u32>, size: vec3<u32>) -> u32 {
    return (at.z * size.y + at.y) * size.x + at.x;
}

fn clamped(at: vec3<i32>, size: vec3<u32>) -> vec3<u32> {
    return vec3<u32>(clamp(at, vec3(0), vec3<i32>(size) - 1));
}

// Of the position that is nearest to `step` away from `at`.
fn index_near(at: vec3<u32>, step: vec3<i32>, size: vec3<u32>) -> u32 {
    return index_of(clamped(vec3<i32>(at) + step, size), size);
}
