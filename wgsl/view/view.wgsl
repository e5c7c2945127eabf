// Three slices and a ray-cast volume, sampled through the brick cache. Positions are in samples.

struct Pane {
    middle: vec3<f32>,
    level: u32,
    // How the position moves per pixel.
    right: vec3<f32>,
    down: vec3<f32>,
}

struct Scene {
    panes: array<Pane, 4>,
    size: vec3<f32>,
    rendering: u32,
    // Relative to the volume's longest side.
    spacing: vec3<f32>,
    cursor: vec3<f32>,
    // A unit vector in space.
    forward: vec3<f32>,
    pane_pixels: vec2<f32>,
    window: vec2<f32>,
}

const MAXIMUM = 0u;
const SURFACE = 2u;
const MOST_STEPS = 1024.0;
const BACKGROUND = vec3(0.05, 0.06, 0.08);

@group(0) @binding(2) var<uniform> scene: Scene;

// 0 at the bottom of the window and 1 at its top. NaN and missing pages lie below it.
fn intensity(position: vec3<f32>, level: u32) -> f32 {
    let sample = voxwave_sample(position, level);
    let is_finite = (bitcast<u32>(sample.value) & 0x7f800000u) != 0x7f800000u;
    let scaled = (sample.value - scene.window.x) / (scene.window.y - scene.window.x);
    return select(-1.0, clamp(scaled, -1e3, 1e3), is_finite && sample.level >= 0);
}

fn slice(pane: Pane, position: vec3<f32>) -> vec3<f32> {
    if any(position < vec3(-0.5)) || any(position > scene.size - 0.5) {
        return BACKGROUND;
    }
    let grey = vec3(saturate(intensity(position, pane.level)));
    let pixel = abs(pane.right + pane.down);
    let is_on_cursor = any(abs(position - scene.cursor) < pixel / 2.0) && scene.size.z > 1.0;
    return mix(grey, vec3(0.3, 0.8, 1.0), select(0.0, 0.35, is_on_cursor));
}

// A light at the camera, on the surface of equal values through `position`.
fn lighting(position: vec3<f32>, level: u32) -> f32 {
    var slope = vec3(0.0);
    for (var side = 0u; side < 6u; side++) {
        var away = vec3(0.0);
        away[side / 2u] = select(-1.0, 1.0, side % 2u == 1u);
        slope += away * intensity(position + away * f32(1u << level), level) / scene.spacing;
    }
    let facing = abs(dot(slope, scene.forward)) / max(length(slope), 1e-9);
    return 0.25 + 0.65 * facing + 0.15 * pow(facing, 24.0);
}

// Black through red to ivory. The opacity is that of a fiftieth of the volume's length.
fn transfer(value: f32) -> vec4<f32> {
    let colour = smoothstep(vec3(-0.1, 0.1, 0.2), vec3(0.5, 0.9, 1.1), vec3(value));
    let density = smoothstep(0.08, 1.0, value);
    return vec4(colour, 0.95 * density);
}

fn cast_ray(origin: vec3<f32>, level: u32, jitter: f32) -> vec3<f32> {
    let direction = select(scene.forward, vec3(1e-7), abs(scene.forward) < vec3(1e-7)) / scene.spacing;
    let one = (-0.5 - origin) / direction;
    let other = (scene.size - 0.5 - origin) / direction;
    let entries = min(one, other);
    let exits = max(one, other);
    let near = max(entries.x, max(entries.y, entries.z));
    let far = min(exits.x, min(exits.y, exits.z));
    let stride = max(0.7 * f32(1u << level) / length(direction), (far - near) / MOST_STEPS);

    var gathered = vec4(0.0);
    var highest = 0.0;
    var before = 0.0;
    for (var travelled = near + jitter * stride; travelled < far && gathered.a < 0.98; travelled += stride) {
        let position = origin + travelled * direction;
        let value = intensity(position, level);
        if scene.rendering == MAXIMUM {
            highest = max(highest, value);
        } else if scene.rendering == SURFACE {
            if value >= 0.5 {
                let hit = position - direction * stride * (value - 0.5) / (value - before);
                return vec3(0.95, 0.9, 0.8) * lighting(hit, level);
            }
            before = value;
        } else {
            let matter = transfer(value);
            if matter.a > 0.0 {
                let opacity = (1.0 - gathered.a) * (1.0 - pow(1.0 - matter.a, 50.0 * stride));
                gathered += opacity * vec4(matter.rgb * lighting(position, level), 1.0);
            }
        }
    }
    return mix(gathered.rgb + (1.0 - gathered.a) * BACKGROUND, vec3(1.0), saturate(highest));
}

// One triangle that covers the picture.
@vertex
fn corner(@builtin(vertex_index) index: u32) -> @builtin(position) vec4<f32> {
    return vec4(vec2<f32>(vec2(index & 1u, index >> 1u)) * 4.0 - 1.0, 0.0, 1.0);
}

@fragment
fn shade(@builtin(position) pixel: vec4<f32>) -> @location(0) vec4<f32> {
    let cell = min(floor(pixel.xy / scene.pane_pixels), vec2(1.0));
    let index = u32(2.0 * cell.y + cell.x);
    let pane = scene.panes[index];
    let from_middle = pixel.xy - (cell + 0.5) * scene.pane_pixels;
    let position = pane.middle + from_middle.x * pane.right + from_middle.y * pane.down;
    if index < 3u {
        return vec4(slice(pane, position), 1.0);
    }
    // Rays that start at different depths turn rings into fine grain.
    let jitter = fract(dot(pixel.xy, vec2(0.7548777, 0.5698403)));
    return vec4(cast_ray(position, pane.level, jitter), 1.0);
}
