//! One 8 x 8 block: its coefficients, and their inverse cosine transform.

use super::huffman::{Huffman, signed};
use crate::Result;
use crate::io::compression::bits::Bits;
use crate::io::compression::markers::invalid;

/// The raster position of each coefficient, in the order of the stream.
const ZIGZAG: [usize; 64] = {
    let (mut order, mut next, mut diagonal) = ([0; 64], 0, 0);
    while diagonal < 15 {
        let mut along = 0;
        while along <= diagonal {
            let row = if diagonal % 2 == 1 { along } else { diagonal - along };
            if row < 8 && diagonal - row < 8 {
                order[next] = 8 * row + diagonal - row;
                next += 1;
            }
            along += 1;
        }
        diagonal += 1;
    }
    order
};

/// The dequantised coefficients. `dc` carries the prediction from block to block.
pub fn coefficients(
    bits: &mut Bits<'_>,
    [dc_codes, ac_codes]: [&Huffman; 2],
    steps: &[i64; 64],
    dc: &mut i16,
) -> Result<[i64; 64]> {
    let (mut block, mut next) = ([0; 64], 1);
    *dc = dc.wrapping_add(dc_codes.difference(bits)? as i16);
    block[0] = i64::from(*dc) * steps[0];
    while next < 64 {
        let symbol = usize::from(ac_codes.symbol(bits)?);
        let (zeros, size) = (symbol >> 4, symbol & 15);
        if size == 0 && zeros < 15 {
            break;
        }
        next += zeros;
        if size > 0 {
            let position = *ZIGZAG.get(next).ok_or_else(|| invalid("run of zeros"))?;
            block[position] = i64::from(signed(bits, size)?) * steps[next];
        }
        next += 1;
    }
    Ok(block)
}

/// The Loeffler, Ligtenberg and Moschytz transform in 13-bit fixed point. JPEG leaves rounding to
/// the decoder; this rounds as libjpeg does, so that the samples are the ones other tools see.
pub fn inverse_transform(block: &[i64; 64], precision: usize) -> [[u16; 8]; 8] {
    let guard_bits = if precision == 8 { 2 } else { 1 };
    let columns: [_; 8] = std::array::from_fn(|x| {
        transform(std::array::from_fn(|y| block[8 * y + x]), 13 - guard_bits)
    });
    std::array::from_fn(|y| {
        let row = transform(std::array::from_fn(|x| columns[x][y]), 16 + guard_bits);
        row.map(|value| (value + (1 << (precision - 1))).clamp(0, (1 << precision) - 1) as u16)
    })
}

fn transform([c0, c1, c2, c3, c4, c5, c6, c7]: [i64; 8], shift: usize) -> [i64; 8] {
    let (sum, difference, turn) = ((c0 + c4) << 13, (c0 - c4) << 13, (c2 + c6) * 4433);
    let (outer, inner) = (turn + c2 * 6270, turn - c6 * 15137);
    let even = [sum + outer, difference + inner, difference - inner, sum - outer];
    let shared = (c1 + c3 + c5 + c7) * 9633;
    let (with_17, with_35) = ((c1 + c7) * -7373, (c3 + c5) * -20995);
    let (with_37, with_15) = (shared - (c3 + c7) * 16069, shared - (c1 + c5) * 3196);
    let odd = [
        c1 * 12299 + with_17 + with_15,
        c3 * 25172 + with_35 + with_37,
        c5 * 16819 + with_35 + with_15,
        c7 * 2446 + with_17 + with_37,
    ];
    std::array::from_fn(|at| {
        let value = if at < 4 { even[at] + odd[at] } else { even[7 - at] - odd[7 - at] };
        (value + (1 << (shift - 1))) >> shift
    })
}
