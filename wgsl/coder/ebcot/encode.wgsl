// The MQ encoder. The byte that a carry can still reach is the top byte of `countdown`.

const DECODES = false;

fn begin() {
    interval = 0x8000u;
    countdown = 12u;
}

// Shifts up to the next byte if `shift` reaches it, and returns what is left to shift.
fn shift_out(shift: u32) -> u32 {
    let count = countdown & 0xffu;
    if shift < count {
        return shift;
    }
    var held = countdown >> 24u;
    register_c <<= count;
    if held != 0xffu {
        held += register_c >> 27u;
        register_c &= 0x7ffffffu;
    }
    if cursor < own.capacity {
        let byte = own.first_byte + cursor;
        stream[byte / 4u] |= held << (byte % 4u * 8u);
    }
    cursor++;
    let kept = select(19u, 20u, held == 0xffu);
    countdown = ((register_c >> kept) << 24u) | (27u - kept);
    register_c &= (1u << kept) - 1u;
    return shift - count;
}

fn code(context: u32, bit: u32) -> u32 {
    let entry = contexts[context_at(context)];
    let probability = entry >> 16u;
    let rest = interval - probability;
    let is_unlikely = ((entry ^ bit) & 1u) != 0u;
    let is_lower = is_unlikely != (rest < probability);
    register_c += select(probability, 0u, is_lower);
    interval = select(rest, probability, is_lower);
    let shift = countLeadingZeros(interval) - 16u;
    interval <<= shift;
    adapt(context, entry, is_unlikely, shift);
    // A shift of up to 15 passes at most two byte boundaries, as no two stuffed bytes are adjacent.
    let left = shift_out(shift_out(shift));
    register_c <<= left;
    countdown -= left;
    return bit;
}

fn end_pass(pass_number: u32) {
    let mark = own.marks + 5u * pass_number;
    stream[mark] = interval;
    stream[mark + 1u] = register_c;
    stream[mark + 2u] = countdown;
    stream[mark + 3u] = cursor;
    stream[mark + 4u] = u32(gained);
    gained = 0;
}

@compute @workgroup_size(THREADS)
fn ebcot_encode(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    run_task(workgroup, thread);
}
