// Three slices and a ray-cast volume. It follows tone.wgsl.

const MAXIMUM = 0u;
const SURFACE = 2u;
const MOST_STEPS = 1024.0;
const BACKGROUND = vec3(0.05, 0.06, 0.08);

fn slice(pane: Pane, position: vec3<f32>) -> vec3<f32> {
    if !is_inside(scene.dyes[0], position) {
        return BACKGROUND;
    }
    let overlay = overlay_at(position, pane.levels.y);
    let colour = mix(tone(scene.dyes[0], position, pane.levels.x).rgb, overlay.rgb, overlay.a);
    let away = position - scene.cursor;
    let reach = sqrt(pane.right * pane.right + pane.down * pane.down) / 2.0;
    let is_on_cursor = any((away > -1.02 * reach) & (away < 0.98 * reach));
    return mix(colour, vec3(0.3, 0.8, 1.0), select(0.0, scene.cursor_opacity, is_on_cursor));
}

// A light at the camera, on the surface of equal values through `position`.
fn lighting(position: vec3<f32>, level: u32) -> f32 {
    var slope = vec3(0.0);
    for (var side = 0u; side < 6u; side++) {
        let away = select(vec3(0.0), vec3(f32(side % 2u) * 2.0 - 1.0), vec3(side / 2u) == vec3(0u, 1u, 2u));
        slope += away * tone(scene.dyes[0], position + away * f32(1u << level), level).a;
    }
    let normal = slope * scene.to_samples;
    let facing = abs(dot(normal, scene.forward)) / max(length(normal), 1e-9);
    return 0.25 + 0.65 * facing + 0.15 * pow(facing, 24.0);
}

// Grey becomes black through red to ivory. The opacity is that of a fiftieth of the volume's length.
fn transfer(found: vec4<f32>, is_grey: bool) -> vec4<f32> {
    let tissue = smoothstep(vec3(-0.1, 0.1, 0.2), vec3(0.5, 0.9, 1.1), found.aaa);
    return vec4(select(found.rgb, tissue, is_grey), 0.95 * smoothstep(0.08, 1.0, found.a));
}

fn behind(gathered: vec4<f32>, matter: vec4<f32>, stride: f32) -> vec4<f32> {
    let opacity = (1.0 - gathered.a) * (1.0 - pow(1.0 - matter.a, 50.0 * stride));
    return gathered + opacity * vec4(matter.rgb, 1.0);
}

fn cast_ray(origin: vec3<f32>, levels: vec2<u32>, jitter: f32) -> vec3<f32> {
    let dye = scene.dyes[0];
    let exact = scene.to_samples * scene.forward;
    let direction = select(exact, vec3(1e-7), abs(exact) < vec3(1e-7));
    let one = (-0.5 - origin) / direction;
    let other = (dye.size - 0.5 - origin) / direction;
    let entries = min(one, other);
    let exits = max(one, other);
    let near = max(entries.x, max(entries.y, entries.z));
    let far = min(exits.x, min(exits.y, exits.z));
    let stride = max(0.7 * f32(1u << levels.x) / length(direction), (far - near) / MOST_STEPS);
    let is_blend = dye.style == BLENDED || dye.style == PALETTE;
    let is_grey = dye.is_grey != 0u && !is_blend;

    var gathered = vec4(0.0);
    var highest = vec4(0.0);
    var before = 0.0;
    for (var travelled = near + jitter * stride; travelled < far && gathered.a < 0.98; travelled += stride) {
        var position = origin + travelled * direction;
        let found = tone(dye, position, levels.x);
        let overlay = overlay_at(position, levels.y);
        if overlay.a > 0.0 {
            gathered = behind(gathered, vec4(overlay.rgb, 0.5 * overlay.a), stride);
        }
        var matter = vec4(0.0);
        if scene.rendering == MAXIMUM {
            highest = max(highest, found);
        } else if scene.rendering != SURFACE {
            matter = transfer(found, is_grey);
        } else if found.a >= 0.5 {
            position -= direction * stride * (found.a - 0.5) / (found.a - before);
            matter = vec4(select(found.rgb / max(found.a, 0.5), vec3(0.95, 0.9, 0.8), !is_blend), 1.0);
        }
        before = found.a;
        if matter.a > 0.0 {
            let colour = mix(matter.rgb, overlay.rgb, overlay.a) * lighting(position, levels.x);
            if scene.rendering == SURFACE {
                return gathered.rgb + (1.0 - gathered.a) * colour;
            }
            gathered = behind(gathered, vec4(colour, matter.a), stride);
        }
    }
    let peak = saturate(highest.a);
    let brightest = select(select(mapped(dye, peak), vec3(peak), is_grey), highest.rgb, is_blend);
    let backdrop = select(BACKGROUND, brightest + (1.0 - peak) * BACKGROUND, peak > 0.0);
    return gathered.rgb + (1.0 - gathered.a) * backdrop;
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
    return vec4(cast_ray(position, pane.levels, jitter), 1.0);
}
