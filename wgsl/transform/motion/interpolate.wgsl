// A frame between its words, as in src/transform/motion/interpolate.rs. The shader that uses this
// defines `source_word`.

const PHASE_BITS = 6u;
// From quarters of a sample to 64ths.
const QUARTER = 16;

fn blend(one: i32, other: i32, share: i32, bits: u32) -> i32 {
    return one + (((other - one) * share + (1 << (bits - 1u))) >> bits);
}

fn taps(phase: i32) -> vec3<i32> {
    let exact = ((vec3(-1, -3, 1) * phase + vec3(128, 256, -64)) * phase + vec3(-4096, 4096, 0)) * phase;
    return (exact + 2048) >> vec3(12u);
}

fn cubic(four: vec4<i32>, weights: vec3<i32>) -> i32 {
    let terms = (four.xzw - four.y) * weights;
    return four.y + ((terms.x + terms.y + terms.z + 64) >> 7u);
}

fn row_between(at: vec3<i32>, size: vec3<u32>, weights: vec3<i32>) -> i32 {
    let own = clamped(at, size);
    let others = clamp(at.x + vec3(-1, 1, 2), vec3(0), vec3(i32(size.x) - 1));
    let four = vec4(
        source_word(vec3(u32(others.x), own.yz)),
        source_word(own),
        source_word(vec3(u32(others.y), own.yz)),
        source_word(vec3(u32(others.z), own.yz)),
    );
    return cubic(four, weights);
}

// `step` is in 64ths.
fn word_between(at: vec3<u32>, step: vec3<i32>, size: vec3<u32>) -> i32 {
    let whole = vec3<i32>(at) + (step >> vec3(PHASE_BITS));
    let phase = step & vec3((1 << PHASE_BITS) - 1);
    if all(phase == vec3(0)) {
        return source_word(clamped(whole, size));
    }
    var rows = vec4(0);
    var word = 0;
    for (var row = 0; row < select(8, 4, phase.z == 0); row++) {
        rows = vec4(rows.yzw, row_between(whole + vec3(0, (row & 3) - 1, row >> 2u), size, taps(phase.x)));
        if (row & 3) == 3 {
            let own = cubic(rows, taps(phase.y));
            word = select(blend(word, own, phase.z, PHASE_BITS), own, row == 3);
        }
    }
    return word;
}
