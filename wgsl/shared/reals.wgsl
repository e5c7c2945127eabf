// The value of a sample of `width` bits, which are the lowest of `bits`.
fn voxwave_real(bits: vec2<u32>, width: u32, is_signed: bool, is_float: bool) -> f32 {
    if width == 64u && is_float {
        let exponent = clamp(i32((bits.y >> 20u) & 0x7ffu) - 896, 0, 255);
        let fraction = ((bits.y & 0xfffffu) << 3u) | (bits.x >> 29u);
        let size = (u32(exponent) << 23u) | select(fraction, 0u, exponent == 0);
        let carry = select(0u, (bits.x >> 28u) & 1u, exponent > 0 && exponent < 254);
        return bitcast<f32>((bits.y & 0x80000000u) | (size + carry));
    }
    if width == 64u {
        if is_signed && i32(bits.y) < 0 {
            return -(f32(~bits.y) * 4294967296.0 + f32(~bits.x) + 1.0);
        }
        return f32(bits.y) * 4294967296.0 + f32(bits.x);
    }
    if width == 16u && is_float {
        // unpack2x16float is not on every device.
        let field = (bits.x >> 10u) & 31u;
        let normal = (select(field + 112u, 255u, field == 31u) << 23u) | ((bits.x & 1023u) << 13u);
        let size = select(normal, bitcast<u32>(f32(bits.x & 1023u) / 16777216.0), field == 0u);
        return bitcast<f32>(((bits.x & 0x8000u) << 16u) | size);
    }
    if is_float {
        return bitcast<f32>(bits.x);
    }
    let spare = (64u - width) % 32u;
    return select(f32(bits.x), f32(i32(bits.x << spare) >> spare), is_signed);
}
