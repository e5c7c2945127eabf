// From raw streams to the bytes of a segment. Bit stuffing and MEL depend on all that came before, so a
// thread takes a whole stream. `words` holds the raw streams here.

@group(0) @binding(2) var<storage, read_write> stuffed: array<u32>;
// For ht_stuff, a flag and then each block's length. For ht_gather, the item where each segment begins.
@group(0) @binding(3) var<storage, read_write> lengths: array<atomic<u32>>;
@group(0) @binding(4) var<storage, read_write> segments: array<u32>;

const THREADS = 64u;
const GATHER_THREADS = 256u;
const LAST_MEL_STATE = 12u;

// A stream on its way into `stuffed`.
struct Bytes {
    start: u32,
    count: u32,
    // Those that do not fill an item yet.
    pending: u32,
}

// MEL or VLC, with a last byte that is not full.
struct Unfinished {
    bytes: Bytes,
    last: u32,
    bits: u32,
}

// With up to four more.
fn pushed(bytes: Bytes, value: u32, count: u32) -> Bytes {
    let used = bytes.count % 4u * 8u;
    var pending = bytes.pending | (value << used);
    if used + 8u * count >= 32u {
        stuffed[bytes.start + bytes.count / 4u] = pending;
        pending = (value >> 1u) >> (31u - used);
    }
    return Bytes(bytes.start, bytes.count + count, pending);
}

fn close(bytes: Bytes) -> u32 {
    stuffed[bytes.start + bytes.count / 4u] = bytes.pending;
    return bytes.count;
}

fn peek(stream: u32, position: u32) -> u32 {
    let index = stream + position / 32u;
    return (u32(words[index]) >> (position % 32u)) | ((u32(words[index + 1u]) << 1u) << (31u - position % 32u));
}

// Returns its length.
fn stuff_magsgn(stream: u32, end: u32) -> u32 {
    var bytes = Bytes(stream, 0u, 0u);
    var position = 0u;
    var last = 0u;
    while position < end {
        let word = peek(stream, position) | select(0u, 0xffffffffu << (end - position), end - position < 32u);
        let full = (~word - 0x01010101u) & word & 0x80808080u;
        let count = min(min(countTrailingZeros(full) / 8u + 1u, 4u), divide_up(end - position, 8u));
        let bits = select(8u * count, 7u, last == 0xffu);
        let value = word & (0xffffffffu >> (32u - bits));
        bytes = pushed(bytes, value, divide_up(bits, 8u));
        last = value >> ((bits - 1u) & 24u);
        position += bits;
    }
    return close(bytes) - u32(last == 0xffu);
}

fn stuff_vlc(stream: u32, end: u32) -> Unfinished {
    var bytes = Bytes(stream, 0u, 0u);
    var position = 0u;
    var before = 0xffu;
    loop {
        let byte = peek(stream, position) & 0xffu;
        let bits = select(8u, 7u, before > 0x8fu && (byte & 0x7fu) == 0x7fu);
        if position + bits > end {
            break;
        }
        before = byte & ((1u << bits) - 1u);
        bytes = pushed(bytes, before, 1u);
        position += bits;
    }
    return Unfinished(bytes, peek(stream, position) & 0xffu, end - position);
}

// The highest bit first.
fn put_mel(mel: ptr<function, Unfinished>, value: u32, length: u32) {
    let bits = (*mel).bits + length;
    let both = ((*mel).last << 8u) | (value << (16u - bits));
    (*mel).last = both >> 8u;
    (*mel).bits = bits;
    if bits >= 8u {
        let is_full = u32((*mel).last == 0xffu);
        (*mel).bytes = pushed((*mel).bytes, (*mel).last, 1u);
        (*mel).last = (both & 0xffu) >> is_full;
        (*mel).bits = bits - 8u + is_full;
    }
}

fn code_mel(stream: u32, events: u32) -> Unfinished {
    var mel = Unfinished(Bytes(stream, 0u, 0u), 0u, 0u);
    var state = 0u;
    var position = 0u;
    while position < events {
        let exponent = select(state / 3u, state - 7u, state > 10u);
        let run = countTrailingZeros(peek(stream, position));
        if run >= 1u << exponent {
            put_mel(&mel, 1u, 1u);
            position += 1u << exponent;
            state = min(state + 1u, LAST_MEL_STATE);
        } else {
            put_mel(&mel, run, exponent + 1u);
            position += run + 1u;
            state = max(state, 1u) - 1u;
        }
    }
    return mel;
}

// Returns the length of MEL and VLC.
fn stuff_suffix(job: Job, slot: u32) -> u32 {
    var mel = code_mel(slot + MEL, u32(words[slot + MEL_COUNT]));
    var vlc = stuff_vlc(slot + job.vlc, u32(words[slot + VLC_COUNT]));
    let masks = vec2((0xff00u >> mel.bits) & 0xffu, (1u << vlc.bits) - 1u);
    let both = mel.last | vlc.last;
    let may_share = all((vec2(both) & masks) == vec2(mel.last, vlc.last)) && both != 0xffu && vlc.bytes.count > 0u;
    if any(masks != vec2(0u)) {
        mel.bytes = pushed(mel.bytes, select(mel.last, both, may_share), 1u);
        if !may_share {
            vlc.bytes = pushed(vlc.bytes, vlc.last, 1u);
        }
    }
    stuffed[slot + MEL_COUNT] = close(mel.bytes);
    stuffed[slot + VLC_COUNT] = close(vlc.bytes);
    return mel.bytes.count + vlc.bytes.count + 1u;
}

// Even workgroups take MagSgn and odd ones the rest, so that their threads run alike.
@compute @workgroup_size(THREADS)
fn ht_stuff(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let blocks = blocks_of(job.band);
    let block = task.group / 2u * THREADS + thread;
    if !task.exists || block >= blocks.x * blocks.y * blocks.z {
        return;
    }
    let slot = job.first_slot + block * job.slot_size;
    // Only a block of zeros has no codeword.
    if words[slot + VLC_COUNT] == 4 {
        return;
    }
    var length = 0u;
    if task.group % 2u == 0u {
        length = stuff_magsgn(slot + job.magsgn, u32(words[slot + MAGSGN_COUNT]));
        stuffed[slot + MAGSGN_COUNT] = length;
    } else {
        length = stuff_suffix(job, slot);
    }
    atomicAdd(&lengths[1u + job.first_block + block], length);
}

fn stuffed_byte(stream: u32, index: u32) -> u32 {
    return (stuffed[stream + index / 4u] >> (index % 4u * 8u)) & 0xffu;
}

fn segment_byte(job: Job, slot: u32, index: u32) -> u32 {
    let prefix = stuffed[slot + MAGSGN_COUNT];
    let mel_end = prefix + stuffed[slot + MEL_COUNT];
    let last = mel_end + stuffed[slot + VLC_COUNT];
    if index < prefix {
        return stuffed_byte(slot + job.magsgn, index);
    }
    if index < mel_end {
        return stuffed_byte(slot + MEL, index - prefix);
    }
    let suffix = last + 1u - prefix;
    if index >= last {
        return suffix >> 4u;
    }
    let byte = stuffed_byte(slot + job.vlc, last - 1u - index);
    return select(byte, (byte & 0xf0u) | (suffix & 0xfu), index + 1u == last);
}

// A workgroup to a block, whose segment begins on a whole item.
@compute @workgroup_size(GATHER_THREADS)
fn ht_gather(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    if !task.exists {
        return;
    }
    let slot = task.job.first_slot + task.group * task.job.slot_size;
    let start = atomicLoad(&lengths[task.job.first_block + task.group]);
    let end = atomicLoad(&lengths[task.job.first_block + task.group + 1u]);
    for (var item = thread; item < end - start; item += GATHER_THREADS) {
        var bytes = 0u;
        for (var byte = 0u; byte < 4u; byte++) {
            bytes |= segment_byte(task.job, slot, 4u * item + byte) << (8u * byte);
        }
        segments[start + item] = bytes;
    }
}
