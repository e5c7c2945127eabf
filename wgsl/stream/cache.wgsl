// Samples a brick cache. The constants for its bindings and its sample type, and shared/reals.wgsl, come before this text.

const VOXWAVE_PAGE = 32u;

@group(VOXWAVE_GROUP) @binding(VOXWAVE_BINDING) var voxwave_atlas: texture_3d<u32>;
// Four numbers for the atlas: its slots along x, y and z, and the number of levels. Four for each
// level: its samples along x, y and z, and its first entry. Then for each page 1 plus its slot, or 0.
@group(VOXWAVE_GROUP) @binding(VOXWAVE_BINDING + 1) var<storage, read> voxwave_table: array<u32>;

struct VoxwaveSample {
    value: f32,
    level: i32,
}

fn voxwave_fields(row: u32) -> vec4<u32> {
    let first = 4u * row;
    return vec4(voxwave_table[first], voxwave_table[first + 1u], voxwave_table[first + 2u], voxwave_table[first + 3u]);
}

fn voxwave_texel(at: vec3<u32>) -> f32 {
    return voxwave_real(textureLoad(voxwave_atlas, at, 0).xy, VOXWAVE_BITS, VOXWAVE_IS_SIGNED, VOXWAVE_IS_FLOAT);
}

fn voxwave_square(low: vec2<u32>, high: vec2<u32>, z: u32, part: vec2<f32>) -> f32 {
    let top = mix(voxwave_texel(vec3(low, z)), voxwave_texel(vec3(high.x, low.y, z)), part.x);
    let bottom = mix(voxwave_texel(vec3(low.x, high.y, z)), voxwave_texel(vec3(high, z)), part.x);
    return mix(top, bottom, part.y);
}

// Takes the nearest sample along the axes that `snaps` names.
fn voxwave_snapped(position: vec3<f32>, finest: u32, snaps: vec3<bool>) -> VoxwaveSample {
    let atlas = voxwave_fields(0u);
    var level = min(finest, atlas.w - 1u);
    var at = vec3(0.0);
    var entry = 0u;
    for (; level < atlas.w; level++) {
        let size = voxwave_fields(1u + level);
        at = clamp(position / f32(1u << level), vec3(0.0), vec3<f32>(size.xyz - 1u));
        let page = vec3<u32>(at) / VOXWAVE_PAGE;
        let pages = (size.xyz + VOXWAVE_PAGE - 1u) / VOXWAVE_PAGE;
        entry = voxwave_table[size.w + (page.z * pages.y + page.y) * pages.x + page.x];
        if entry != 0u {
            break;
        }
    }
    if entry == 0u {
        return VoxwaveSample(0.0, -1);
    }
    let slot = vec3(entry - 1u, (entry - 1u) / atlas.x, (entry - 1u) / (atlas.x * atlas.y)) % atlas.xyz;
    let snapped = select(at, floor(at + 0.5), snaps);
    let low = slot * (VOXWAVE_PAGE + 1u) + vec3<u32>(at) % VOXWAVE_PAGE + vec3<u32>(snapped) - vec3<u32>(at);
    // The last sample of a level has no halo, and no weight to give to one.
    let part = fract(snapped);
    let high = low + vec3<u32>(part > vec3(0.0));
    let near = voxwave_square(low.xy, high.xy, low.z, part.xy);
    let far = voxwave_square(low.xy, high.xy, high.z, part.xy);
    return VoxwaveSample(mix(near, far, part.z), i32(level));
}

fn voxwave_sample(position: vec3<f32>, finest: u32) -> VoxwaveSample {
    return voxwave_snapped(position, finest, vec3(false));
}
