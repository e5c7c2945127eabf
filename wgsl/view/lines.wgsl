// Draws each segment of some lines as a thin rectangle. An instance is a pane.

struct Projection {
    // From a position to the pixel's column and row, and to a depth from -1 to 1.
    rows: mat3x4<f32>,
    pixels: vec2<f32>,
    is_slice: u32,
}

struct Corner {
    @builtin(position) position: vec4<f32>,
    // The share of the line that lies behind it, its depth, its pixels from the middle, and 1 in a slice.
    @location(0) facts: vec4<f32>,
}

const HALF_WIDTH = 1.25;
const FIRST_COLOUR = vec3(0.2, 1.0, 0.3);
const LAST_COLOUR = vec3(0.2, 0.45, 1.0);

@group(0) @binding(0) var<storage, read> projections: array<Projection>;
@group(0) @binding(1) var<storage, read> ends: array<vec4<f32>>;

@vertex
fn place(@builtin(vertex_index) index: u32, @builtin(instance_index) pane: u32) -> Corner {
    let projection = projections[pane];
    // The corners 0, 1, 2 and 1, 2, 3 make two triangles.
    let corner = index % 3u + index % 6u / 3u;
    let own = ends[index / 6u * 2u + corner / 2u];
    let here = vec4(own.xyz, 1.0) * projection.rows;
    let way = (vec4(ends[index / 6u * 2u + 1u].xyz - ends[index / 6u * 2u].xyz, 0.0) * projection.rows).xy;
    let aside = (f32(corner % 2u) * 2.0 - 1.0) * HALF_WIDTH;
    let pixel = here.xy + aside * vec2(-way.y, way.x) / max(length(way), 1e-9);
    let place = (pixel / projection.pixels * 2.0 - 1.0) * vec2(1.0, -1.0);
    return Corner(vec4(place, 0.0, 1.0), vec4(own.w, here.z, aside, f32(projection.is_slice)));
}

@fragment
fn ink(corner: Corner) -> @location(0) vec4<f32> {
    let depth = corner.facts.y;
    let is_slice = corner.facts.w > 0.5;
    let colour = mix(FIRST_COLOUR, LAST_COLOUR, corner.facts.x) * select(clamp(0.8 - 0.3 * depth, 0.4, 1.0), 1.0, is_slice);
    let nearness = select(1.0, saturate(2.0 - 2.0 * abs(depth)), is_slice);
    return vec4(colour, nearness * saturate(HALF_WIDTH - abs(corner.facts.z)));
}
