// 64-bit two's-complement integers, which WGSL lacks: x holds the low half and y the high.

alias Long = vec2<u32>;

fn long(value: i32) -> Long {
    return Long(u32(value), u32(value >> 31u));
}

fn long_is_negative(value: Long) -> bool {
    return i32(value.y) < 0;
}

fn long_less(one: Long, other: Long) -> bool {
    return i32(one.y) < i32(other.y) || (one.y == other.y && one.x < other.x);
}

fn long_clamp(value: Long, lowest: Long, highest: Long) -> Long {
    return select(select(value, highest, long_less(highest, value)), lowest, long_less(value, lowest));
}

fn long_add(one: Long, other: Long) -> Long {
    let low = one.x + other.x;
    return Long(low, one.y + other.y + u32(low < one.x));
}

fn long_negate(value: Long) -> Long {
    return long_add(~value, Long(1u, 0u));
}

fn long_multiply(value: Long, factor: u32) -> Long {
    let one = vec2(value.x & 0xffffu, value.x >> 16u);
    let other = vec2(factor & 0xffffu, factor >> 16u);
    let middle = long_add(Long(one.x * other.y, 0u), Long(one.y * other.x, 0u));
    return long_add(Long(one.x * other.x, one.y * other.y + value.y * factor), long_shift_up(middle, 16u));
}

// Counts of both shifts are below 64. Two shifts in a row stand in for one by 32, which would wrap.
fn long_shift_up(value: Long, count: u32) -> Long {
    if count >= 32u {
        return Long(0u, value.x << (count - 32u));
    }
    return Long(value.x << count, (value.y << count) | ((value.x >> 1u) >> (31u - count)));
}

// Shifts zeros in.
fn long_shift_down(value: Long, count: u32) -> Long {
    if count >= 32u {
        return Long(value.y >> (count - 32u), 0u);
    }
    return Long((value.x >> count) | ((value.y << 1u) << (31u - count)), value.y >> count);
}

// A magnitude below 2^62 over 2^count, rounded to nearest with ties to even.
fn long_round(magnitude: Long, count: i32) -> Long {
    if count <= 0 {
        return long_shift_up(magnitude, u32(min(-count, 63)));
    }
    let bits = u32(min(count, 63));
    let nearly_half = long_add(long_shift_up(long(1), bits - 1u), long(-1));
    let odd = Long(long_shift_down(magnitude, bits).x & 1u, 0u);
    return long_shift_down(long_add(long_add(magnitude, nearly_half), odd), bits);
}

// Rounds down. The divisor is below 2^16.
fn long_divide(value: Long, divisor: u32) -> Long {
    let size = select(value, ~value, long_is_negative(value));
    let middle = ((size.y % divisor) << 16u) | (size.x >> 16u);
    let low = ((middle % divisor) << 16u) | (size.x & 0xffffu);
    let quotient = Long(((middle / divisor) << 16u) | (low / divisor), size.y / divisor);
    return select(quotient, ~quotient, long_is_negative(value));
}
