// Copies a picture, and writes labels over it in outlined letters.

struct Place {
    corner: vec2<i32>,
    sides: vec2<i32>,
    // The first row on the sheet.
    row: vec4<i32>,
}

const INK = vec3(0.1, 0.9, 1.0);

@group(0) @binding(0) var picture: texture_2d<f32>;
@group(0) @binding(1) var sheet: texture_2d<f32>;
@group(0) @binding(2) var<uniform> places: array<Place, 32>;

fn ink_at(place: Place, at: vec2<i32>) -> f32 {
    return textureLoad(sheet, clamp(at, vec2(0), place.sides - 1) + vec2(0, place.row.x), 0).r;
}

@fragment
fn letter(@builtin(position) pixel: vec4<f32>) -> @location(0) vec4<f32> {
    var colour = textureLoad(picture, vec2<i32>(pixel.xy), 0).rgb;
    for (var index = 0; index < 32 && places[index].sides.x > 0; index++) {
        let place = places[index];
        let at = vec2<i32>(pixel.xy) - place.corner;
        if all(at >= vec2(0)) && all(at < place.sides) {
            var outline = 0.0;
            for (var near = 0; near < 9; near++) {
                outline += ink_at(place, at + vec2(near % 3, near / 3) - 1);
            }
            colour = mix(colour * (1.0 - saturate(outline)), INK, saturate(1.25 * ink_at(place, at)));
        }
    }
    return vec4(colour, 1.0);
}
