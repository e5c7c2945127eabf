// From positions to colours. Before this text stands
//     fn stored_value(layer: u32, position: vec3<f32>, level: u32, snaps: vec3<bool>) -> vec2<f32>
// which also gives the level that it found, or -1. src/viewer/painter.rs does the same on the CPU.

struct Pane {
    middle: vec3<f32>,
    // How the position moves per pixel.
    right: vec3<f32>,
    down: vec3<f32>,
    // For the volume and for the overlay.
    levels: vec2<u32>,
}

struct Layer {
    colour: vec3<f32>,
    // The share of its window that adds no colour.
    neutral: f32,
    window: vec2<f32>,
}

// How a volume is coloured. Each pair is the first entry and the length of a part of the tables.
struct Dye {
    size: vec3<f32>,
    style: u32,
    layers: vec2<u32>,
    colours: vec2<u32>,
    lookup: vec2<u32>,
    scales: vec2<u32>,
    first_row: f32,
    opacity: f32,
    is_grey: u32,
}

struct Uniforms {
    panes: array<Pane, 4>,
    dyes: array<Dye, 2>,
    layers: array<Layer, 7>,
    // From a step in space, where the volume's longest side is 1, to samples.
    to_samples: mat3x3<f32>,
    to_overlay: mat4x3<f32>,
    cursor: vec3<f32>,
    cursor_opacity: f32,
    // A unit vector in space.
    forward: vec3<f32>,
    rendering: u32,
    pane_pixels: vec2<f32>,
}

const BLENDED = 1u;
const MAGNITUDE = 2u;
const PALETTE = 3u;
const LABELS = 4u;
const NO_TONE = vec4(0.0, 0.0, 0.0, -1.0);

@group(0) @binding(0) var<uniform> scene: Uniforms;
@group(0) @binding(1) var<storage, read> tables: array<u32>;

fn table_row(part: vec2<u32>, row: f32) -> u32 {
    return tables[part.x + u32(clamp(row + 0.5, 0.0, f32(part.y - 1u)))];
}

fn mapped(dye: Dye, intensity: f32) -> vec3<f32> {
    return unpack4x8unorm(table_row(dye.colours, intensity * f32(dye.colours.y - 1u))).rgb;
}

fn is_inside(dye: Dye, position: vec3<f32>) -> bool {
    return all(position >= vec3(-0.5)) && all(position <= dye.size - 0.5);
}

fn real_value(dye: Dye, stored: f32, level: f32, z: f32) -> f32 {
    if dye.lookup.y > 0u {
        return f32(table_row(dye.lookup, stored - dye.first_row));
    }
    let stride = f32(1u << u32(level));
    let slice = min(floor(max(z, 0.0) / stride + 0.5), floor(f32(dye.scales.y / 2u - 1u) / stride)) * stride;
    let scale = dye.scales.x + 2u * u32(slice);
    return stored * bitcast<f32>(tables[scale]) + bitcast<f32>(tables[scale + 1u]);
}

fn windowed(layer: u32, value: f32) -> f32 {
    let window = scene.layers[layer].window;
    return clamp((value - window.x) / (window.y - window.x), -1e3, 1e3);
}

// A colour, and an intensity that is 0 at the bottom of the window and 1 at its top. NaN and missing pages lie below.
fn tone(dye: Dye, position: vec3<f32>, level: u32) -> vec4<f32> {
    let is_indexed = dye.style >= PALETTE;
    // Slices with scales of their own cannot be blended as they are stored.
    let snaps = vec3(is_indexed, is_indexed, is_indexed || dye.scales.y > 2u);
    var blend = vec3(0.0);
    var squares = 0.0;
    var value = 0.0;
    for (var layer = dye.layers.x; layer < dye.layers.x + dye.layers.y; layer++) {
        let found = stored_value(layer, position, level, snaps);
        if found.y < 0.0 || (bitcast<u32>(found.x) & 0x7f800000u) == 0x7f800000u {
            return NO_TONE;
        }
        value = select(real_value(dye, found.x, found.y, position.z), found.x, dye.style == PALETTE);
        blend += scene.layers[layer].colour * (saturate(windowed(layer, value)) - scene.layers[layer].neutral);
        squares += value * value;
    }
    if dye.style == LABELS {
        let row = abs(value) % f32(dye.colours.y);
        return select(vec4(unpack4x8unorm(table_row(dye.colours, row)).rgb, 1.0), NO_TONE, value == 0.0);
    }
    if dye.style == PALETTE {
        blend = unpack4x8unorm(table_row(dye.colours, value - dye.first_row)).rgb;
    }
    if dye.style == PALETTE || dye.style == BLENDED {
        return saturate(vec4(blend, max(blend.r, max(blend.g, blend.b))));
    }
    let intensity = windowed(dye.layers.x, select(value, sqrt(squares), dye.style == MAGNITUDE));
    return vec4(mapped(dye, intensity), intensity);
}

// The overlay's colour and opacity at a position of the volume. It fades out towards the bottom of its window.
fn overlay_at(position: vec3<f32>, level: u32) -> vec4<f32> {
    let dye = scene.dyes[1];
    let own = scene.to_overlay * vec4(position, 1.0);
    if !HAS_OVERLAY || dye.opacity == 0.0 || !is_inside(dye, own) {
        return vec4(0.0);
    }
    let found = tone(dye, own, level);
    return vec4(found.rgb, dye.opacity * saturate(4.0 * found.a));
}
