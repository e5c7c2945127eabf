// From decoded planes to the numbers of one layer, at any position of the brick.

// A decoded plane, perhaps without its finest resolutions.
struct Source {
    plane: Block,
    // Empty if it has none.
    corrections: Block,
    // How often each axis has been halved.
    shift_z: u32,
    shift_y: u32,
    shift_x: u32,
    // If the slices of each frame have been halved apart, how many it had and has.
    frame_depth: u32,
    halved_depth: u32,
    // Undoes the gain of the halvings.
    scale: u32,
}

// One channel of a layer.
struct Channel {
    // In `sources`. With a colour transform, the plane is the first of three.
    plane: u32,
    mask: u32,
    // 0 without a colour transform, or else 1 plus the number of the channel.
    colour: u32,
    // In `values`: the fill values, then the palette.
    fills: u32,
    fill_count: u32,
    palette_size: u32,
    offset: i32,
}

const SCALE_BITS = 30u;

@group(0) @binding(4) var<storage, read> sources: array<Source>;
@group(0) @binding(5) var<storage, read> channels: array<Channel>;
@group(0) @binding(6) var<storage, read> values: array<u32>;

fn source_word(number: u32, at: vec3<u32>) -> i32 {
    let shifts = vec3(sources[number].shift_x, sources[number].shift_y, sources[number].shift_z);
    var there = at >> shifts;
    let depth = sources[number].frame_depth;
    if depth > 0u {
        there.z = at.z / depth * sources[number].halved_depth + ((at.z % depth) >> shifts.z);
    }
    var word = word_at(sources[number].plane, there);
    if sources[number].corrections.width > 0u {
        word += word_at(sources[number].corrections, at);
    }
    if sources[number].scale != 1u << SCALE_BITS {
        let scaled = long_add(long_multiply(long(word), sources[number].scale), Long(1u << (SCALE_BITS - 1u), 0u));
        word = i32(long_shift_down(scaled, SCALE_BITS).x);
    }
    return word;
}

fn number_at(number: u32, at: vec3<u32>) -> i32 {
    let channel = channels[number];
    // The last words read: the plane's, or those of three colours, and then the mask's.
    let planes = select(1u, 3u, channel.colour != 0u);
    var last = vec4(0);
    for (var plane = 0u; plane < planes + min(channel.fill_count, 1u); plane++) {
        last = vec4(last.yzw, source_word(select(channel.mask, channel.plane + plane, plane < planes), at));
    }
    if channel.fill_count > 0u {
        if u32(last.w - 1) < channel.fill_count {
            return i32(values[channel.fills + u32(last.w - 1)]);
        }
        last = last.xxyz;
    }
    var word = last.w;
    if channel.colour != 0u {
        let purple = last.y - (last.w >> 1u);
        let blue = purple - (last.z >> 1u);
        word = wrap(sources[channel.plane].plane, vec3(blue + last.z, last.w + purple, blue)[channel.colour - 1u]);
    }
    if channel.palette_size == 0u {
        return word + channel.offset;
    }
    let half = i32(channel.palette_size / 2u);
    let rank = clamp(word, -half, i32(channel.palette_size) - 1 - half) + half;
    return i32(values[channel.fills + channel.fill_count + u32(rank)]);
}
