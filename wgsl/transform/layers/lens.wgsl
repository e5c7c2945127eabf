// Reads packed samples of any type as keys, which sort like them, and as the numbers of a conversion.

// Those from `low` to `high`, but for `skipped`.
struct Keys {
    low: Long,
    high: Long,
    skipped: Long,
    skips: Long,
}

struct Lens {
    // The keys that rounding may change, and give.
    rounded: Keys,
    // In steps, if there is a scale.
    base: Long,
    // The brick's first item in `samples`, and how many samples it has.
    first: u32,
    count: u32,
    sample_bytes: u32,
    is_float: u32,
    is_signed: u32,
    // Whether samples are first rounded to multiples of 2^rounding.
    rounds: u32,
    rounding: i32,
    kind: u32,
    // Those of a scale, or the fraction bits and the field of a knee.
    step: u32,
    exponent: i32,
    low_bits: u32,
    // In `values`, each ascending: the dictionary, and the keys that the mask carries.
    table: u32,
    table_length: u32,
    specials: u32,
    special_count: u32,
    unused: u32,
}

const SCALED = 1u;
const DICTIONARY = 2u;
const LINEAR = 3u;
const SIGN = 0x80000000u;

@group(0) @binding(1) var<storage, read> samples: array<u32>;
@group(0) @binding(2) var<storage, read> values: array<Long>;

fn holds(keys: Keys, key: Long) -> bool {
    return !long_less(key, keys.low) && !long_less(keys.high, key) && (keys.skips.x == 0u || any(key != keys.skipped));
}

fn stored_key(lens: Lens, index: u32) -> Long {
    if lens.sample_bytes == 8u {
        let bits = Long(samples[lens.first + 2u * index], samples[lens.first + 2u * index + 1u]);
        if lens.is_float != 0u {
            return select(bits, bits ^ ~Long(0u, SIGN), long_is_negative(bits));
        }
        return bits ^ Long(0u, select(SIGN, 0u, lens.is_signed != 0u));
    }
    let byte = index * lens.sample_bytes;
    let spare = 32u - 8u * lens.sample_bytes;
    let raised = samples[lens.first + byte / 4u] << (spare - byte % 4u * 8u);
    if lens.is_float != 0u {
        return long(i32(select(raised, raised ^ ~SIGN, raised >= SIGN)) >> spare);
    }
    return select(Long(raised >> spare, 0u), long(i32(raised) >> spare), lens.is_signed != 0u);
}

fn fraction_bits(lens: Lens) -> u32 {
    return select(select(23u, 10u, lens.sample_bytes == 2u), 52u, lens.sample_bytes == 8u);
}

// A float's size is `significand` * 2^exponent.
struct Float {
    // Its bits without the sign, and the field of its exponent.
    magnitude: Long,
    field: i32,
    significand: Long,
    exponent: i32,
}

fn float_of(lens: Lens, key: Long) -> Float {
    let magnitude = select(key, ~key, long_is_negative(key));
    let field = i32(long_shift_down(magnitude, fraction_bits(lens)).x);
    let above_first = long_shift_up(long(max(field, 1) - 1), fraction_bits(lens));
    let exponent = max(field, 1) - select(select(127 + 23, 15 + 10, lens.sample_bytes == 2u), 1023 + 52, lens.sample_bytes == 8u);
    return Float(magnitude, field, long_add(magnitude, long_negate(above_first)), exponent);
}

// Halves go up.
fn without_bits(value: Long, count: u32) -> Long {
    let unit = long_shift_up(long(1), count);
    return long_add(value, long_shift_down(unit, 1u)) & long_negate(unit);
}

fn rounded_key(lens: Lens, key: Long) -> Long {
    if lens.is_float == 0u {
        let near = without_bits(key, u32(lens.rounding));
        return select(near, key, long_is_negative(near) && !long_is_negative(key));
    }
    let float = float_of(lens, key);
    let lost = u32(max(lens.rounding - float.exponent, 0));
    var near = Long();
    if lost <= fraction_bits(lens) {
        near = without_bits(float.magnitude, lost);
    } else if lost == fraction_bits(lens) + 1u && float.field > 0 {
        near = long_shift_up(long(float.field + 1), fraction_bits(lens));
    }
    return select(near, ~near, long_is_negative(key) && any(near != Long()));
}

fn key_at(lens: Lens, index: u32) -> Long {
    let key = stored_key(lens, index);
    if lens.rounds == 0u {
        return key;
    }
    let near = rounded_key(lens, key);
    return select(key, near, holds(lens.rounded, key) && holds(lens.rounded, near));
}

// How many of some ascending values are below `key`.
fn rank(first: u32, length: u32, key: Long) -> u32 {
    var low = 0u;
    var high = length;
    while low < high {
        let middle = (low + high) / 2u;
        if long_less(values[first + middle], key) {
            low = middle + 1u;
        } else {
            high = middle;
        }
    }
    return low;
}

// Zero unless the mask carries the sample.
fn label_of(lens: Lens, key: Long) -> u32 {
    let below = rank(lens.specials, lens.special_count, key);
    if below < lens.special_count && all(values[lens.specials + below] == key) {
        return below + 1u;
    }
    return 0u;
}

// The sample over 2^exponent, rounded to nearest with ties to even.
fn units_of(lens: Lens, key: Long) -> Long {
    let whole = key ^ Long(0u, select(0u, SIGN, lens.sample_bytes == 8u && (lens.is_signed | lens.is_float) == 0u));
    var size = select(whole, long_negate(whole), long_is_negative(whole));
    var exponent = 0;
    if lens.is_float != 0u {
        let float = float_of(lens, key);
        size = float.significand;
        exponent = float.exponent;
    }
    let units = long_round(size, lens.exponent - exponent);
    return select(units, long_negate(units), long_is_negative(whole));
}

fn number_of(lens: Lens, key: Long) -> Long {
    if lens.kind == DICTIONARY {
        return Long(rank(lens.table, lens.table_length, key), 0u);
    }
    var number = key;
    if lens.kind == SCALED {
        number = units_of(lens, key);
        if lens.step > 1u {
            number = long_divide(long_add(number, Long(lens.step / 2u, 0u)), lens.step);
        }
    }
    return long_add(number, long_negate(lens.base));
}

// The coarse part of a key, and its fine bits.
fn split_at_knee(key: u32, fraction_bits: u32, field: u32) -> vec2<u32> {
    let sign = u32(i32(key) >> 31u);
    let size = key ^ sign;
    let lost = field - min(size >> fraction_bits, field);
    if lost > fraction_bits {
        return vec2(sign, size);
    }
    let significand = size - ((field - 1u - lost) << fraction_bits);
    return vec2((significand >> lost) ^ sign, significand & ((1u << lost) - 1u));
}

// The high bits of a sample's number, its low bits, and the fine bits of a knee.
fn layers_of(lens: Lens, key: Long) -> vec3<u32> {
    let number = number_of(lens, key);
    var high = vec2(long_shift_down(number, lens.low_bits).x, 0u);
    if lens.kind == LINEAR {
        high = split_at_knee(high.x, lens.step, u32(lens.exponent));
    }
    return vec3(high.x, number.x & ~long_shift_up(long(-1), lens.low_bits).x, high.y);
}
