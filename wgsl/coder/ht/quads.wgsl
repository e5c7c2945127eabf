// The HT cleanup pass of a block in a workgroup, with a thread to each pair of quads. Nothing here is
// adaptive, so a scan of the lengths gives every pair its place in the raw streams.

@group(0) @binding(2) var<storage, read> quad_codes: array<u32>;
@group(0) @binding(3) var<storage, read_write> raw: array<atomic<u32>>;
// The first is set when a magnitude is too large. Each block's length follows.
@group(0) @binding(4) var<storage, read_write> lengths: array<u32>;

const THREADS = 256u;
const QUADS = 32u;
const LARGEST = 0x7fffffu;
const LATER_ROWS = 2048u;

// The four exponents of each quad, a byte each.
var<workgroup> exponents: array<u32, 1024>;
// The bits of MagSgn, and those of VLC below 16 bits and of MEL above.
var<workgroup> sums: array<vec2<u32>, THREADS>;

struct Quad {
    // As in codewords.rs.
    code: u32,
    offset: u32,
    lengths: vec4<u32>,
    // MEL's event and 1, or zeros.
    event: vec2<u32>,
}

fn samples_of(band: Block, corner: vec3<u32>, quad: vec2<u32>) -> vec4<i32> {
    let at = corner + vec3(2u * quad, 0u);
    return vec4(
        neighbour(band, at, vec3(0, 0, 0)),
        neighbour(band, at, vec3(0, 1, 0)),
        neighbour(band, at, vec3(1, 0, 0)),
        neighbour(band, at, vec3(1, 1, 0)),
    );
}

fn magnitudes(samples: vec4<i32>) -> vec4<u32> {
    return select(vec4<u32>(samples), 0u - vec4<u32>(samples), samples < vec4(0));
}

// Zeros outside the block.
fn exponents_at(quad: vec2<u32>, step: vec2<i32>) -> vec4<u32> {
    let at = quad + vec2<u32>(step);
    if any(at >= vec2(QUADS)) {
        return vec4(0u);
    }
    return (vec4(exponents[at.y * QUADS + at.x]) >> vec4(0u, 8u, 16u, 24u)) & vec4(0xffu);
}

fn pattern(flags: vec4<bool>) -> u32 {
    return dot(vec4<u32>(flags), vec4(1u, 2u, 4u, 8u));
}

fn code_quad(quad: vec2<u32>, quads: vec2<u32>) -> Quad {
    if any(quad >= quads) {
        return Quad();
    }
    let own = exponents_at(quad, vec2(0, 0));
    let before = pattern(exponents_at(quad, vec2(-1, 0)) > vec4(0u));
    let above = exponents_at(quad, vec2(0, -1));
    let near = max(exponents_at(quad, vec2(-1, -1)).w, above.y);
    let far = max(above.w, exponents_at(quad, vec2(1, -1)).y);
    let significant = pattern(own > vec4(0u));
    let later = pattern(vec4(near > 0u, before > 3u, far > 0u, false));
    let context = select(later, (before >> 1u) | (before & 1u), quad.y == 0u);
    let predicted = select(1u, max(max(near, far), 2u) - 1u, countOneBits(significant) > 1u);
    let bound = max(predicted, max(max(own.x, own.y), max(own.z, own.w)));
    let at_bound = select(0u, pattern(own == vec4(bound)), bound > predicted);
    let index = min(quad.y, 1u) * LATER_ROWS + (context << 8u) + (significant << 4u) + at_bound;
    let code = (quad_codes[index / 2u] >> (index % 2u * 16u)) & 0xffffu;
    let told = (vec4(code) >> vec4(12u, 13u, 14u, 15u)) & vec4(1u);
    let event = select(vec2(0u), vec2(min(significant, 1u), 1u), context == 0u);
    return Quad(code, bound - predicted, select(vec4(0u), bound - told, own > vec4(0u)), event);
}

// A field is a value and its length.
fn joined(first: vec2<u32>, second: vec2<u32>) -> vec2<u32> {
    return vec2(first.x | (second.x << first.y), first.y + second.y);
}

fn prefix(offset: u32) -> vec2<u32> {
    let length = min(offset, 3u);
    return vec2(select((1u << length) >> 1u, 0u, offset > 4u), length);
}

fn suffix(offset: u32) -> vec2<u32> {
    return select(select(vec2(0u), vec2(offset - 3u, 1u), offset > 2u), vec2(offset - 5u, 5u), offset > 4u);
}

fn offsets_field(given: vec2<u32>, is_first_row: bool) -> vec2<u32> {
    var offsets = given;
    if is_first_row && given.x > 2u && given.y > 0u {
        if given.y <= 2u {
            return joined(joined(prefix(given.x), vec2(given.y - 1u, 1u)), suffix(given.x));
        }
        offsets -= vec2(2u);
    }
    return joined(joined(prefix(offsets.x), prefix(offsets.y)), joined(suffix(offsets.x), suffix(offsets.y)));
}

fn codeword(quad: Quad) -> vec2<u32> {
    return vec2(quad.code & 0xffu, (quad.code >> 8u) & 15u);
}

fn put(stream: u32, position: u32, value: u32) {
    let low = value << (position % 32u);
    let high = (value >> 1u) >> (31u - position % 32u);
    if low != 0u {
        atomicOr(&raw[stream + position / 32u], low);
    }
    if high != 0u {
        atomicOr(&raw[stream + position / 32u + 1u], high);
    }
}

fn put_samples(stream: u32, position: u32, samples: vec4<i32>, lengths: vec4<u32>) {
    let whole = 2u * min(magnitudes(samples), vec4(LARGEST)) - 2u + vec4<u32>(samples < vec4(0));
    let values = whole & ((vec4(1u) << lengths) - 1u);
    put(stream, position, values.x);
    put(stream, position + lengths.x, values.y);
    put(stream, position + lengths.x + lengths.y, values.z);
    put(stream, position + lengths.x + lengths.y + lengths.z, values.w);
}

@compute @workgroup_size(THREADS)
fn ht_quads(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    let job = task.job;
    let corner = position(task.group, blocks_of(job.band)) * vec3(SIDE, SIDE, 1u);
    let quads = (min(size_of(job.band).xy - corner.xy, vec2(SIDE)) + 1u) / 2u;
    for (var index = thread; index < QUADS * quads.y; index += THREADS) {
        let sizes = magnitudes(samples_of(job.band, corner, vec2(index % QUADS, index / QUADS)));
        if any(sizes > vec4(LARGEST)) {
            lengths[0] = 1u;
        }
        let own = 32u - countLeadingZeros(2u * min(sizes, vec4(LARGEST)) - min(sizes, vec4(1u)));
        exponents[index] = dot(own, vec4(1u, 0x100u, 0x10000u, 0x1000000u));
    }

    let slot = job.first_slot + task.group * job.slot_size;
    let across = divide_up(quads.x, 2u);
    // VLC begins with four bits for the segment's length.
    var written = vec2(0u, 4u);
    for (var first = 0u; first < across * quads.y; first += THREADS) {
        workgroupBarrier();
        let at = vec2((first + thread) % across * 2u, (first + thread) / across);
        let left = code_quad(at, quads);
        let right = code_quad(at + vec2(1u, 0u), quads);
        let offsets = vec2(left.offset, right.offset);
        let vlc = joined(joined(codeword(left), codeword(right)), offsets_field(offsets, at.y == 0u));
        var mel = joined(left.event, right.event);
        if at.y == 0u && all(offsets > vec2(0u)) {
            mel = joined(mel, vec2(u32(all(offsets > vec2(2u))), 1u));
        }
        let left_bits = dot(left.lengths, vec4(1u));
        let own = vec2(left_bits + dot(right.lengths, vec4(1u)), vlc.y | (mel.y << 16u));

        var sum = own;
        for (var reach = 1u; reach < THREADS; reach *= 2u) {
            sums[thread] = sum;
            workgroupBarrier();
            if thread >= reach {
                sum += sums[thread - reach];
            }
            workgroupBarrier();
        }
        sums[thread] = sum;
        workgroupBarrier();
        let start = written + sum - own;
        written += sums[THREADS - 1u];

        put(slot + MEL, start.y >> 16u, mel.x);
        put(slot + job.vlc, start.y & 0xffffu, vlc.x);
        put_samples(slot + job.magsgn, start.x, samples_of(job.band, corner, at), left.lengths);
        put_samples(slot + job.magsgn, start.x + left_bits, samples_of(job.band, corner, at + vec2(1u, 0u)), right.lengths);
    }
    if thread == 0u {
        put(slot + job.vlc, 0u, 0xfu);
        put(slot + MEL_COUNT, 0u, written.y >> 16u);
        put(slot + VLC_COUNT, 0u, written.y & 0xffffu);
        put(slot + MAGSGN_COUNT, 0u, written.x);
    }
}
